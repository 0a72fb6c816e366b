package provenance

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// digests identify what a target is built from. They hold no path, so they stay the same when a project is moved.
type digests struct {
	Attributes string
	Inputs     []string // in the order of [images.Target.Inputs]
	Guest      string
}

type surveyor struct {
	out           string      // the folder of all builds, which is no input even where it lies in one
	known, stamps cache.Index // of the last survey, and of this one
}

// inputsOf leaves out those that reach none of the target's images.
func inputsOf(t *images.Target) []string {
	built := *t
	built.Machine = nil
	if built.Board == nil {
		built.Android = nil
	}
	return built.Inputs()
}

func (s surveyor) digest(t *images.Target, guest fs.FS) (d digests, err error) {
	attributes, err := json.Marshal(t)
	if err != nil {
		return d, err
	}
	text := string(attributes)
	for _, path := range inputsOf(t) {
		quoted, _ := json.Marshal(path) // a string always has a form
		text = strings.ReplaceAll(text, string(quoted), `"a path"`)
		d.Inputs = append(d.Inputs, s.digestInput(path))
	}
	d.Attributes = cache.Key(text)
	d.Guest, err = digestGuest(guest)
	return d, err
}

// digestInput covers a file, or all the files in a folder. What cannot be read counts as absent, and is for a build to report.
func (s surveyor) digestInput(path string) string {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return s.digestFile(path)
	}
	var parts []string
	for _, name := range s.list(path) {
		below := filepath.Join(path, name)
		link, _ := os.Readlink(below) // "" for what is no link
		parts = append(parts, name, link)
		if !filepath.IsAbs(link) { // such a link is meant for the guest, and may lead to the host's /proc
			parts = append(parts, s.digestFile(below))
		}
	}
	return cache.Key(parts...)
}

// list returns the files below a folder. It returns none if they are too many, so that the build can say so at once.
func (s surveyor) list(folder string) (names []string) {
	_ = fs.WalkDir(os.DirFS(folder), ".", func(name string, d fs.DirEntry, _ error) error {
		switch {
		case d == nil:
		case len(names) > limit.RamdiskFiles:
			names = nil
			return fs.SkipAll
		case !d.IsDir():
			names = append(names, name)
		case d.Name() == ".git", name != "." && guard.Same(filepath.Join(folder, name), s.out):
			return fs.SkipDir
		}
		return nil
	})
	return names
}

// mostHashed is the size past which a file, such as an Android image, is known by its size and time.
const mostHashed = 256 << 20

func (s surveyor) digestFile(path string) string {
	info, err := os.Stat(path)
	switch {
	case err != nil || !info.Mode().IsRegular():
		return ""
	case info.Size() > mostHashed:
		return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
	}
	sum, _ := s.stamps.Sum(path, s.known)
	isProgram := info.Mode()&0o100 != 0
	return fmt.Sprint(sum, isProgram)
}

// digestGuest is paid for by every build. It only has to notice an edit, which a CRC does at a tenth of the cost of a hash.
func digestGuest(source fs.FS) (string, error) {
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	err := fs.WalkDir(source, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() || strings.HasSuffix(name, "_test.go") {
			return err
		}
		data, err := fs.ReadFile(source, name)
		fmt.Fprintf(sum, "%s:%d:", name, len(data))
		sum.Write(data)
		return err
	})
	return hex.EncodeToString(sum.Sum(nil)), err
}

func sumOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
