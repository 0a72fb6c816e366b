package disk

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFAT(t *testing.T) {
	contents := map[string]string{
		"EFI/BOOT/BOOTX64.EFI":       strings.Repeat("efi", 5000),
		"extlinux/extlinux.conf":     "default x\n",
		"bcm2837-rpi-3-b.dtb":        "b",
		"bcm2837-rpi-3-b-plus.dtb":   "b+",
		"empty":                      "",
		"exactly13char":              strings.Repeat("x", 4096),
		".hidden":                    "dot",
		"a b, c/gr\u00fc\u00dfe.txt": "text",
		strings.Repeat("n", 255):     "long",
	}
	for i := range 150 { // a folder of several clusters
		contents[fmt.Sprintf("overlays/overlay-number-%d.dtbo", i)] = fmt.Sprint(i)
	}
	var files []File
	for path, content := range contents {
		files = append(files, File{path, text(content)})
	}
	for _, mib := range []int64{36, 128, 300} {
		f := emptyFile(t, mib<<20)
		if err := writeFAT(f, 0, mib<<20, 1, files); err != nil {
			t.Fatal(err)
		}
		// A clean volume gets the version and a summary, and nothing between them.
		if out := tool(t, "fsck.fat", "-n", f.Name()); strings.Count(out, "\n") != 2 {
			t.Errorf("%d MiB: fsck.fat:\n%s", mib, out)
		}
		dir := t.TempDir()
		tool(t, "mcopy", "-s", "-i", f.Name(), "::*", dir)
		for path, want := range contents {
			if got, err := os.ReadFile(filepath.Join(dir, path)); err != nil || string(got) != want {
				t.Errorf("%d MiB: %s: %d bytes, %v; want %d", mib, path, len(got), err, len(want))
			}
		}
	}
}

func TestFATReportsAFileThatShrank(t *testing.T) {
	short := File{"kernel", io.NewSectionReader(strings.NewReader("abc"), 0, 10)}
	if err := writeFAT(emptyFile(t, 0), 0, 36<<20, 1, []File{short}); err == nil || !strings.Contains(err.Error(), "kernel") {
		t.Errorf("got %v", err)
	}
}
