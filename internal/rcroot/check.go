package rcroot

import (
	"io/fs"
	"maps"
	"slices"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/internal/initlang/checker"
	"github.com/zygoboot/zygoboot/rc"
)

// Check returns the problems of the firmware as it would boot, and the errors
// in the files that such a boot does not read. Each is under the user's name for its file.
func (f *Firmware) Check(stock fs.FS) (rc.Problems, error) {
	own, system := fstest.MapFS{}, fstest.MapFS{}
	err := fs.WalkDir(stock, "system", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		system[name] = &fstest.MapFile{}
		system[name].Data, err = fs.ReadFile(stock, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	for name, data := range f.Files {
		own[name[1:]] = &fstest.MapFile{Data: data}
	}
	for name, data := range f.withTopScripts(stock) {
		system[name[1:]] = &fstest.MapFile{Data: data}
	}
	props := rc.Properties{"ro.zygote": f.likeliestZygote()}
	maps.Copy(props, f.Properties)

	booted, err := checker.System(system, props.Get)
	if err != nil {
		return nil, err
	}
	config, err := rc.Load(system, props.Get)
	if err != nil {
		return nil, err
	}
	read := map[string]bool{}
	for _, a := range config.Actions {
		read[a.Pos.File] = true
	}
	for _, s := range config.Services {
		read[s.Pos.File] = true
	}
	var others rc.Problems
	if len(own) > 0 {
		others = checker.Files(own, []string{"."}, func(name string) string { return "/" + name }, stock)
		others = slices.DeleteFunc(others, func(p rc.Problem) bool { return p.Warning || read[p.Pos.File] })
	}
	return f.onHost(slices.Concat(f.fileProblems, booted, others)), nil
}

// likeliestZygote is for a firmware that lacks the partition which sets ro.zygote.
func (f *Firmware) likeliestZygote() string {
	for _, variant := range []string{"zygote64_32", "zygote64", "zygote32"} {
		if script := "/init." + variant + ".rc"; f.has(script) || f.has(topScripts+script) {
			return variant
		}
	}
	return "zygote64_32"
}

// onHost renames the problems' files. It drops repeats, and problems in stock files.
func (f *Firmware) onHost(problems rc.Problems) (kept rc.Problems) {
	seen := map[rc.Problem]bool{}
	for _, p := range problems {
		p.Pos.File = f.hostPath(p.Pos.File)
		if p.Pos.File != "" && !seen[p] {
			seen[p], kept = true, append(kept, p)
		}
	}
	return kept
}
