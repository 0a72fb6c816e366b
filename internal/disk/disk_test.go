package disk

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

// tool runs one of the stock programs that judge what this package writes.
func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		name = "/usr/sbin/" + name // not on an ordinary user's PATH
	}
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Env = append(os.Environ(), "LC_ALL=C.UTF-8")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, out)
	}
	return string(out)
}

var text = section.Of[string]

func emptyFile(t *testing.T, size int64) *os.File {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "disk.img"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	if err := f.Truncate(size); err != nil {
		t.Fatal(err)
	}
	return f
}

func write(t *testing.T, l Layout) (*os.File, *gpt.Table) {
	t.Helper()
	f := emptyFile(t, 0)
	if err := l.Write(f); err != nil {
		t.Fatal(err)
	}
	table, err := gpt.Read(f)
	if err != nil {
		t.Fatal(err)
	}
	return f, table
}

func TestLayout(t *testing.T) {
	for name, blobs := range map[string][]Blob{
		"plain":     nil,
		"rockchip":  {{"u-boot.itb", 8 << 20, text("second")}, {"idbloader.img", 32 << 10, text("first")}},
		"allwinner": {{"spl", 8 << 10, text(strings.Repeat("over the usual entries", 9000))}},
	} {
		t.Run(name, func(t *testing.T) {
			f, table := write(t, Layout{Name: name, Size: 80 << 20, BootSize: 40 << 20, Blobs: blobs, Files: []File{{"a/b.txt", text("hello")}}})
			if out := tool(t, "sfdisk", "--verify", f.Name()); !strings.Contains(out, "No errors detected") || strings.Contains(out, "corrupt") {
				t.Errorf("sfdisk:\n%s", out)
			}
			for _, blob := range blobs {
				got, _ := io.ReadAll(io.NewSectionReader(f, blob.Offset, blob.Content.Size()))
				if want, _ := io.ReadAll(blob.Content); !bytes.Equal(got, want) {
					t.Errorf("%s is not at %d", blob.Name, blob.Offset)
				}
			}
			boot, _ := table.Find(Boot)
			if got := tool(t, "mtype", "-i", fmt.Sprintf("%s@@%d", f.Name(), boot.Offset), "::a/b.txt"); got != "hello" {
				t.Errorf("a/b.txt holds %q", got)
			}
			data, _ := table.Find(Userdata)
			tool(t, "e2fsck", "-fn", fmt.Sprintf("%s?offset=%d", f.Name(), data.Offset))
			if err := CheckUserdata(f, 80<<20); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestReproducible(t *testing.T) {
	a, b := File{"a", text("1")}, File{"b/c", text("2")}
	first, _ := write(t, Layout{Name: "x", Size: 72 << 20, BootSize: 36 << 20, Files: []File{a, b}, HybridMBR: true})
	second, _ := write(t, Layout{Name: "x", Size: 72 << 20, BootSize: 36 << 20, Files: []File{b, a}, HybridMBR: true})
	tool(t, "cmp", first.Name(), second.Name())
}

func TestNoUserdata(t *testing.T) {
	f, _ := write(t, Layout{Size: 80 << 20, BootSize: 40 << 20, NoUserdata: true})
	if err := CheckUserdata(f, 80<<20); err == nil || !strings.Contains(err.Error(), "no partition is named userdata") {
		t.Errorf("CheckUserdata: %v", err)
	}
}

func TestBadLayouts(t *testing.T) {
	for want, l := range map[string]Layout{
		"whole MiB":                        {Size: 1<<30 + 512},
		"between 36 MiB":                   {Size: 1 << 30, BootSize: 1 << 20},
		"the disk must have between 161":   {Size: 128 << 20, BootSize: 128 << 20},
		"overlaps the partition table":     {Size: 1 << 30, Blobs: []Blob{{"spl", 512, text("x")}}},
		"b at offset 32769 overlaps a, wh": {Size: 1 << 30, Blobs: []Blob{{"a", 32768, text("xx")}, {"b", 32769, text("x")}}},
	} {
		if err := l.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	l := Layout{Size: 80 << 20, BootSize: 36 << 20, Files: []File{{"big", io.NewSectionReader(nil, 0, 36<<20)}}}
	if _, full := errors.AsType[*BootFullError](l.Write(emptyFile(t, 0))); !full {
		t.Error("36 MiB of files fitted in a partition of 36 MiB")
	}
}
