package provenance

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/limit"
)

const (
	recordFile    = ".sources"
	recordVersion = 1
)

// A Record says what a build was made from. It is apart from the manifest, which holds no path of the host,
// and which does not change with an edit that leaves the images as they were.
type Record struct {
	Version  int
	Manifest string // its SHA-256
	Config   Config
	Digests  digests
	Stamps   cache.Index // of the inputs, by their paths
}

// Config says how a build's target was found, so that flash needs no flag repeated.
type Config struct {
	Files []string
	Dir   string
	Vars  map[string]string
	Home  string // for which ~/ stood; sudo has another
}

// Survey describes a target that is about to be built in dir. It comes
// before the build, so that a file which is edited during it counts as changed.
func Survey(dir string, t *images.Target, config Config, guest fs.FS) (*Record, error) {
	s := surveyor{out: filepath.Dir(dir), stamps: cache.Index{}}
	if last, err := readRecord(dir); err == nil {
		s.known = last.Stamps
	} else if guard.Foreign(dir, []string{recordFile}, isBesideManifest(dir)) != nil {
		return nil, fmt.Errorf("%w, and the build would replace it; move it, or choose another --out", err)
	}
	digests, err := s.digest(t, guest)
	return &Record{Version: recordVersion, Config: config, Digests: digests, Stamps: s.stamps}, err
}

// isBesideManifest takes a record that cannot be read for a damaged one of ours, if a build has been in its folder.
func isBesideManifest(dir string) func(string, fs.FileInfo) bool {
	return func(string, fs.FileInfo) bool {
		_, err := os.Stat(filepath.Join(dir, manifestFile))
		return err == nil
	}
}

// Save puts the record beside the manifest that the build has left in dir.
func (r *Record) Save(dir string) (err error) {
	if r.Manifest, err = cache.SumWithin(limit.Report, filepath.Join(dir, manifestFile)); err != nil {
		return err
	}
	if last, _ := readRecord(dir); reflect.DeepEqual(last, r) {
		return nil
	}
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return atomicfile.WriteFile(filepath.Join(dir, recordFile), data, 0o644)
}

func readRecord(dir string) (*Record, error) {
	path := filepath.Join(dir, recordFile)
	data, err := limit.Report.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r Record
	if json.Unmarshal(data, &r) != nil || r.Version != recordVersion {
		return nil, errors.New(path + " is not a record of a build's sources")
	}
	return &r, nil
}
