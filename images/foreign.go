package images

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// checkScratchNames refuses a folder in which the names that every build removes are the user's.
func (o *outDir) checkScratchNames() error {
	return o.refuse(guard.Foreign(o.dir, []string{lockFile, stageDir}, func(name string, info fs.FileInfo) bool {
		if name == lockFile {
			return info.Mode().IsRegular() && info.Size() == 0
		}
		entries, _ := os.ReadDir(o.path(stageDir)) // another build may have just removed it
		return info.IsDir() && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
			return !slices.Contains([]string{newDir, oldDir, liveLink, tempLink}, path.Join(stageDir, e.Name()))
		})
	}))
}

// checkReplaceable refuses to replace or remove an input, or a file that no build wrote.
func (o *outDir) checkReplaceable(names []string, fresh cache.Index) error {
	for _, name := range names {
		if err := guard.Spare(guard.File{Role: "the build's", Path: o.path(name)}, o.inputs); err != nil {
			return fmt.Errorf("%w; choose another --out", err)
		}
	}
	written := o.written()
	return o.refuse(guard.Foreign(o.dir, names, func(name string, info fs.FileInfo) bool {
		if slices.Contains(written, name) {
			return !info.IsDir()
		}
		// On FAT, a first build that was killed leaves files and no index. Nothing is lost with those that come out the same.
		sum, err := cache.SumFile(o.path(name))
		return err == nil && sum == fresh[name].Sum
	}))
}

// written names the files that the last build wrote, by its index and by its manifest. Either may have been lost.
func (o *outDir) written() (names []string) {
	for name := range o.index {
		names = append(names, name)
	}
	var m manifest
	data, _ := limit.Report.ReadFile(o.path(manifestName)) // one that cannot be read names nothing
	if json.Unmarshal(data, &m) == nil && m.Target != "" && m.Kernel.Release != "" {
		names = append(names, manifestName)
		for name := range m.Outputs {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return append(names, inputsFile, indexFile)
}

func (o *outDir) refuse(foreign []string) error {
	if len(foreign) == 0 {
		return nil
	}
	slices.Sort(foreign)
	return fmt.Errorf("%s has files that no build wrote, and that this one would replace (%s); move them, or choose another --out",
		o.dir, strings.Join(foreign, ", "))
}
