package checkout

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot"
)

func files(t *testing.T, fsys fs.FS) map[string]string {
	t.Helper()
	all := map[string]string{}
	err := fs.WalkDir(fsys, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := fs.ReadFile(fsys, name)
		all[name] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestThisCheckoutGivesWhatIsCarried(t *testing.T) {
	source := sourceFor("../../../out/bin/zygoboot")
	if source == zygoboot.GuestSource() {
		t.Fatal("the checkout was not found")
	}
	if diff := cmp.Diff(files(t, zygoboot.GuestSource()), files(t, source)); diff != "" {
		t.Error(diff)
	}
}

func TestOnlyOurOwnCheckoutIsRead(t *testing.T) {
	root := t.TempDir()
	write := func(name, text string) {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	write("go.mod", "module example.com/other\n")
	if sourceFor(root+"/out/bin/zygoboot") != zygoboot.GuestSource() {
		t.Error("another module passes for the checkout")
	}

	const ours = "module github.com/zygoboot/zygoboot\n"
	write("go.mod", ours)
	if sourceFor(root+"/bin/zygoboot") != zygoboot.GuestSource() {
		t.Error("an installed command reads a checkout")
	}
	for _, name := range []string{"boot/a.go", "boot/.a.go.swp", "boot/_old/a.go", "boot/other/go.mod", "bootleg/a.go", "internal/cache/a.go"} {
		write(name, "")
	}
	if diff := cmp.Diff(map[string]string{"go.mod": ours, "boot/a.go": ""}, files(t, sourceFor(root+"/out/bin/zygoboot"))); diff != "" {
		t.Error(diff)
	}
}
