package firmware

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

// folder makes a file of each "NAME" or "NAME=CONTENT", and a link of each "NAME->TARGET".
func folder(files ...string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for _, file := range files {
		if name, target, ok := strings.Cut(file, "->"); ok {
			fsys[name] = &fstest.MapFile{Data: []byte(target), Mode: fs.ModeSymlink}
			continue
		}
		name, content, _ := strings.Cut(file, "=")
		fsys[name] = &fstest.MapFile{Data: []byte(content), Mode: 0o600}
	}
	return fsys
}

func TestFind(t *testing.T) {
	for _, c := range []struct {
		about, name string
		files       []string
		want        []Part
	}{
		{"system at the top", "x", []string{"bin/sh", "vendor/lib/a.so"}, []Part{{"system", "."}}},
		{"a dump", "x", []string{"system/bin/sh", "vendor/bin/x", "boot/ramdisk/init.rc"},
			[]Part{{"system", "system"}, {"vendor", "vendor"}, {Root, "boot/ramdisk"}}},
		{"system as root, in a dump", "x", []string{"system/system/bin/sh", "system/bin=/system/bin", "system/init.environ.rc", "root/init.rc"},
			[]Part{{"system", "system/system"}, {Root, "system"}}},
		{"system as root, in its image", "system.img", []string{"system/bin/sh", "bin->/system/bin", "etc->/system/etc", "init.rc"},
			[]Part{{"system", "system"}, {Root, "."}}},
		{"a build's folder", "x", []string{"system/bin/sh", "root/init.environ.rc", "obj/a.o", "product/etc/build.prop"},
			[]Part{{"system", "system"}, {"product", "product"}, {Root, "root"}}},
		{"target files", "x", []string{"SYSTEM/bin/sh", "VENDOR/build.prop"}, []Part{{"system", "SYSTEM"}, {"vendor", "VENDOR"}}},
		{"vendor by its properties", "x", []string{"bin/x", "build.prop=ro.vendor.build.id=1", "odm/etc/a"}, []Part{{"vendor", "."}}},
		{"vendor by its name", "vendor_a.img", []string{"bin/x"}, []Part{{"vendor", "."}}},
		{"something else", "x", []string{"README", "lib/a.go"}, nil},
	} {
		if diff := cmp.Diff(c.want, Find(folder(c.files...), c.name)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", c.about, diff)
		}
	}
}

func TestMend(t *testing.T) {
	fsys := folder(
		"system/bin/toybox=\x7fELF", "system/bin/ls=toybox", "system/bin/cat=toybox\n", "system/bin/real->toybox",
		"system/bin/cyg=!<symlink>\xff\xfet\x00o\x00y\x00b\x00o\x00x\x00\x00\x00", "system/bin/self=self",
		"system/lib64/libc.so=/apex/com.android.runtime/lib64/bionic/libc.so",
		"system/etc/version=1.0", "system/etc/place=/data/x\n", "system/etc/node=/dev/null",
		"system/vendor/odm/bin/hal=#!/system/bin/sh\n", "odm/bin=/vendor/odm/bin",
	)
	root := filetree.Folder()
	if err := errors.Join(Add(root, fsys, Find(fsys, "")), Mend(root)); err != nil {
		t.Fatal(err)
	}
	want := map[string]string{
		"system/bin/toybox": "-rwxr-xr-x", "system/bin/self": "-rwxr-xr-x", "odm/bin/hal": "-rwxr-xr-x", "vendor/odm/bin/hal": "-rwxr-xr-x",
		"system/bin/ls": "toybox", "system/bin/cat": "toybox", "system/bin/real": "toybox", "system/bin/cyg": "toybox",
		"system/lib64/libc.so": "/apex/com.android.runtime/lib64/bionic/libc.so",
		"system/etc/version":   "-rw-r--r--", "system/etc/place": "-rw-r--r--", "system/etc/node": "-rw-r--r--",
	}
	got := map[string]string{}
	for name := range maps.Keys(want) {
		if f := root.FindLink(name); f.IsLink() {
			got[name] = f.Target
		} else if f != nil {
			got[name] = f.Mode.String()
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestOpenFollowsNoLinkToTheHost(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	err := errors.Join(
		os.WriteFile(filepath.Join(outside, "secret"), []byte("of the host"), 0o644),
		os.CopyFS(dir, folder("system/bin/sh", "system/etc/out->"+outside, "vendor->"+outside)),
	)
	if err != nil {
		t.Fatal(err)
	}
	root, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"system/etc/out/secret", "vendor/secret"} {
		if _, err := fs.ReadFile(root.FS(), name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("reading %s: %v, want no such file", name, err)
		}
	}
	if _, err := Open(outside); !errors.Is(err, ErrNoPartitions) {
		t.Errorf("Open of a folder with no firmware: %v", err)
	}
}
