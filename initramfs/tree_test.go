package initramfs

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/u-root/u-root/pkg/cpio"

	"github.com/zygoboot/zygoboot/rc"
)

func TestArchive(t *testing.T) {
	host := t.TempDir()
	if err := errors.Join(os.WriteFile(filepath.Join(host, "tool"), []byte("#!"), 0o700), os.Symlink("tool", filepath.Join(host, "alias"))); err != nil {
		t.Fatal(err)
	}
	tree, err := Overlay{Files: []Copy{{host, "/tmp/a, b"}, {filepath.Join(host, "tool"), "/etc/"}}}.Tree()
	if err != nil {
		t.Fatal(err)
	}
	var archive bytes.Buffer
	if err := tree.Archive(&archive); err != nil {
		t.Fatal(err)
	}
	records, err := cpio.ReadAllRecords(cpio.Newc.Reader(bytes.NewReader(archive.Bytes())))
	if err != nil {
		t.Fatal(err)
	}
	got := cpio.ArchiveFromRecords(records)
	for name, want := range map[string]struct {
		mode uint64
		data string
	}{
		"tmp":             {cpio.S_IFDIR | 0o1777, ""}, // an overlay must not reset it
		"tmp/a, b/tool":   {cpio.S_IFREG | 0o700, "#!"},
		"tmp/a, b/alias":  {cpio.S_IFLNK | 0o777, "tool"},
		"system/etc/tool": {cpio.S_IFREG | 0o700, "#!"},
	} {
		record, ok := got.Get(name)
		if !ok {
			t.Fatalf("no %s in\n%s", name, got)
		}
		data, _ := io.ReadAll(io.NewSectionReader(record, 0, int64(record.FileSize)))
		if record.Mode != want.mode || string(data) != want.data || record.MTime != 0 || record.UID != 0 {
			t.Errorf("%s: %v holding %q", name, record.Info, data)
		}
	}
	if _, ok := got.Get("etc"); ok {
		t.Error("the overlay would replace the link /etc")
	}
}

func TestOverlayRefusals(t *testing.T) {
	a, b := filepath.Join(t.TempDir(), "x.rc"), filepath.Join(t.TempDir(), "x.rc")
	if err := errors.Join(os.WriteFile(a, nil, 0o644), os.WriteFile(b, nil, 0o644)); err != nil {
		t.Fatal(err)
	}
	for want, o := range map[string]Overlay{
		"would both be":          {Scripts: []string{a, b}},
		"has no init.rc":         {RCRoot: filepath.Dir(a)},
		"when init mounts /proc": {Files: []Copy{{a, "/proc/x"}}},
		"/x is not a folder":     {Files: []Copy{{a, "/x"}, {a, "/x/y"}}},
		"not a regular file":     {Files: []Copy{{os.DevNull, "/x"}}},
	} {
		if _, err := o.Tree(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheVariantPicksTheBinaries(t *testing.T) {
	for variant, want := range map[string]string{
		"zygote32":    "app_process32 app_process32",
		"zygote64":    "app_process64 app_process64",
		"zygote32_64": "app_process32 app_process32 app_process64",
		"zygote64_32": "app_process64 app_process32 app_process64",
	} {
		tree, err := System{Arch: ARM64, Properties: map[string]string{"ro.zygote": variant}}.Tree()
		if err != nil {
			t.Fatal(err)
		}
		got := string(tree["/system/bin/app_process"].Data)
		for _, name := range []string{"app_process32", "app_process64"} {
			if _, ok := tree["/system/bin/"+name]; ok {
				got += " " + name
			}
		}
		if got != want {
			t.Errorf("%s: the link's target and the binaries are %q, want %q", variant, got, want)
		}
	}
}

func TestPropertyValuesArriveUnchanged(t *testing.T) {
	want := map[string]string{"a": "x, y", "b": " padded ", "c": "two\nlines", "d": `#"=\`, "e": "é", "f": "${a}"}
	tree, err := System{Arch: X86_64, Properties: want}.Tree()
	if err != nil {
		t.Fatal(err)
	}
	root, err := tree.FS()
	if err != nil {
		t.Fatal(err)
	}
	got, problems := rc.BootProperties(root, "")
	for name, value := range want {
		if got[name] != value {
			t.Errorf("%s is %q, want %q: %v", name, got[name], value, problems)
		}
	}
	if _, err := fs.Stat(root, "etc/passwd"); err != nil {
		t.Errorf("the link /etc leads nowhere: %v", err)
	}
}
