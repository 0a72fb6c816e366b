// Package checkout finds the guest's sources for the running command.
//
//	builder := images.Builder{Source: checkout.GuestSource()}
//
// The command carries them, but while it lies in a checkout's out/bin it reads
// that checkout's files, so that an edit of the guest needs no new link.
package checkout

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/mod/modfile"

	"github.com/zygoboot/zygoboot"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// GuestSource returns what [zygoboot.GuestSource] would, were the command linked now.
var GuestSource = sync.OnceValue(func() fs.FS {
	command, _ := os.Executable() // one that is nowhere is in no checkout
	return sourceFor(command)
})

// Stock returns the stock scripts of [GuestSource], laid out as in package stock.
func Stock() fs.FS {
	scripts, _ := fs.Sub(GuestSource(), "rc/stock") // fails only for a malformed name
	return scripts
}

func sourceFor(command string) fs.FS {
	if root, ok := strings.CutSuffix(filepath.Dir(command), "/out/bin"); ok {
		goMod, _ := limit.Text.ReadFile(filepath.Join(root, "go.mod")) // no file names no module
		if modfile.ModulePath(goMod) == "github.com/zygoboot/zygoboot" {
			return embeddable{os.DirFS(root)}
		}
	}
	return zygoboot.GuestSource()
}

// roots are the patterns of the root package's go:embed line.
var roots = []string{"go.mod", "go.sum", "boot", "internal/control", "internal/initlang", "rc"}

// An embeddable lists only those files of a checkout that go:embed takes.
type embeddable struct{ fs.FS }

func (e embeddable) ReadDir(dir string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(e.FS, dir)
	return slices.DeleteFunc(entries, func(d fs.DirEntry) bool { return !e.takes(path.Join(dir, d.Name()), d) }), err
}

func (e embeddable) takes(name string, d fs.DirEntry) bool {
	wanted := slices.ContainsFunc(roots, func(root string) bool {
		return strings.HasPrefix(name+"/", root+"/") || strings.HasPrefix(root, name+"/")
	})
	if !wanted || d.Name()[0] == '.' || d.Name()[0] == '_' {
		return false
	}
	if !d.IsDir() {
		return d.Type().IsRegular()
	}
	_, err := fs.Stat(e.FS, path.Join(name, "go.mod"))
	return err != nil // or else it is another module
}
