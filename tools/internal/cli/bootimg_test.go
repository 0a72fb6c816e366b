package cli

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/compress"
)

// A workspace is the empty current folder of a test that runs the command line in its own process.
type workspace struct {
	*testing.T
	stdin io.Reader
}

func newWorkspace(t *testing.T) *workspace {
	t.Chdir(t.TempDir())
	return &workspace{t, strings.NewReader("")}
}

// try returns standard output and error together.
func (w *workspace) try(args ...string) (string, error) {
	var out bytes.Buffer
	root := newRoot()
	root.SetArgs(args)
	root.SetIn(w.stdin)
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(w.Context())
	return out.String(), err
}

// want runs a command that must succeed and print that text.
func (w *workspace) want(text string, args ...string) string {
	w.Helper()
	out, err := w.try(args...)
	if err != nil || !strings.Contains(out, text) {
		w.Fatalf("%q: %v; want %q in\n%s", args, err, text, out)
	}
	return out
}

func (w *workspace) wantError(text string, args ...string) {
	w.Helper()
	if _, err := w.try(args...); err == nil || !strings.Contains(err.Error(), text) {
		w.Errorf("%.200q: got %v, want %q", args, err, text)
	}
}

func (w *workspace) write(name, content string) {
	w.Helper()
	if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
		w.Fatal(err)
	}
}

func (w *workspace) read(name string) string {
	w.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		w.Fatal(err)
	}
	return string(content)
}

func TestBootimgInfoUnpackAndRepack(t *testing.T) {
	w := newWorkspace(t)
	var ramdisk bytes.Buffer
	packed, err := compress.LZ4.NewWriter(&ramdisk)
	if err != nil {
		t.Fatal(err)
	}
	if err := (initramfs.Tree{"/etc/motd\x1b[2J": {Mode: 0o644, Data: []byte("hello")}}).Archive(packed); err != nil || packed.Close() != nil {
		t.Fatal(err)
	}
	w.write("ramdisk", ramdisk.String())
	w.write("kernel", "old kernel")
	w.want("", "bootimg", "pack", "--kernel", "kernel", "--ramdisk", "ramdisk", "--cmdline", "a\x1b]0;b", "-o", "boot.img")
	w.write("boot.img", w.read("boot.img")+"\x30\x82 a signature")

	if out := w.want("compression lz4 legacy", "bootimg", "info", "boot.img", "--list"); strings.Contains(out, "\x1b") || !strings.Contains(out, `5 etc/motd\x1b[2J`) {
		t.Errorf("info --list printed %q", out)
	}
	var info struct {
		Cmdline string
		Parts   []struct{ Name, Compression string }
	}
	if err := json.Unmarshal([]byte(w.want("", "bootimg", "info", "boot.img", "--json")), &info); err != nil || info.Cmdline != "a\x1b]0;b" || info.Parts[1].Compression != "lz4 legacy" {
		t.Errorf("info --json: %+v, %v", info, err)
	}

	w.want("Verified Boot 1.0 signature", "bootimg", "unpack", "boot.img", "--out", "parts", "--extract")
	w.want("not the folder ramdisk.d", "bootimg", "repack", "parts", "-o", "same.img")
	if w.read("parts/ramdisk.d/etc/motd\x1b[2J") != "hello" || w.read("same.img") != w.read("boot.img") {
		t.Error("the extracted file or the repacked image differs")
	}
	w.write("parts/kernel", "new kernel")
	w.want("warning: kernel changed, so the signature no longer holds", "bootimg", "repack", "parts", "-o", "new.img")

	w.wantError("would be lost (kernel)", "bootimg", "unpack", "boot.img", "--out", "parts", "--extract")
	if w.read("parts/kernel") != "new kernel" {
		t.Error("a refused unpack replaced a part")
	}
	w.want("warning: parts has ramdisk.d", "bootimg", "unpack", "boot.img", "--out", "parts", "--force")

	w.write("parts/ramdisk.d/etc/added", "edit")
	w.want("warning: ramdisk changed", "bootimg", "repack", "parts", "--from-extracted", "-o", "new.img")
	w.want("4 etc/added\n", "bootimg", "info", "new.img", "--list")

	w.write("short.img", w.read("boot.img")[:4100])
	w.wantError("short.img: ramdisk_size", "bootimg", "unpack", "short.img", "--out", "none")
	if _, err := os.Stat("none"); err == nil {
		t.Error("a refused image left a folder")
	}
}

func TestListGoesOnAfterABadFragment(t *testing.T) {
	w := newWorkspace(t)
	var good strings.Builder
	if err := (initramfs.Tree{"/note": {Mode: 0o644}}).Archive(&good); err != nil {
		t.Fatal(err)
	}
	w.write("bad", "no archive")
	w.write("good", good.String()+"a signature")
	w.want("", strings.Fields(`bootimg pack --header_version 4 --vendor_boot v.img --vendor_ramdisk bad
		--ramdisk_name a --vendor_ramdisk_fragment good`)...)
	out, err := w.try("bootimg", "info", "--list", "v.img")
	if err == nil || !strings.HasPrefix(err.Error(), "v.img: vendor_ramdisk00: ") ||
		!strings.Contains(out, " note\nwarning: vendor_ramdisk01: ") {
		t.Errorf("%v, after\n%s", err, out)
	}
}
