package images

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/androidtest"
)

func TestTheUsersFilesWinOverWhatABuildMakes(t *testing.T) {
	made := initramfs.Tree{}
	for _, name := range []string{"/lib/modules/a.ko", "/system/etc/made"} {
		if err := made.Add(name, initramfs.File{Mode: 0o644, Data: []byte("made")}); err != nil {
			t.Fatal(err)
		}
	}
	for path, want := range map[string]string{
		"/lib/modules/b.ko":   "made made",
		"/lib/modules/a.ko":   "own made",
		"/etc/made":           "made own", // /etc is a link
		"/lib/modules":        "board.hcl:3: /lib/modules is a folder in the guest",
		"/lib/modules/a.ko/b": "board.hcl:3: /lib/modules/a.ko is a file in the guest",
	} {
		target, err := mine(t, fmt.Sprintf(`file %q { content = "own" }`, path), nil)
		if err != nil {
			t.Fatal(err)
		}
		l, err := target.layOut()
		if err != nil {
			t.Fatal(err)
		}
		inv, err := newInventory(l, &initramfs.Programs{}, made)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%s %s", inv.tree["/lib/modules/a.ko"].Data, inv.tree["/system/etc/made"].Data)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
}

// A countingFS counts how often its files are opened.
type countingFS struct {
	files  fstest.MapFS
	opened map[string]int
}

func (c countingFS) Open(name string) (fs.File, error) {
	c.opened[name]++
	return c.files.Open(name)
}

func TestAPlanLaysTheTreeOutOnce(t *testing.T) {
	const script = "system/etc/init/hw/init.rc"
	stock := countingFS{fstest.MapFS{script: {}, "system/etc/init/hw/init.zygote64_32.rc": {}}, map[string]int{}}
	target, err := resolve(LoadOptions{Stock: stock}, "")
	if err != nil {
		t.Fatal(err)
	}
	target.Android = &Android{Sources: []string{androidtest.Folder(t, androidtest.Files{"system/build.prop": "ro.build.version.sdk=31\n"})}}
	builder := Builder{CacheDir: t.TempDir()}
	if _, _, err := builder.FS(t.Context(), target, initramfs.Overlay{}); err != nil || stock.opened[script] != 1 {
		t.Errorf("the stock script was read %d times: %v", stock.opened[script], err)
	}
}
