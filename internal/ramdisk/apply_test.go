package ramdisk

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// archive takes lines of "MODE OWNER NAME [CONTENT]". A device's content is its numbers, and "=N" before a content makes a hard link.
func archive(t *testing.T, lines ...string) []byte {
	t.Helper()
	var b bytes.Buffer
	for i, line := range append(lines, "0 0 "+trailerName) {
		e := Entry{Header: Header{Inode: uint32(100 + i), Links: 1, Time: 77}, magic: newcMagic}
		var content string
		_, _ = fmt.Sscanf(line, "%o %d %s %s", &e.Mode, &e.UID, &e.Name, &content) // the last may be missing
		e.GID = e.UID
		switch {
		case e.FileMode()&fs.ModeDevice != 0:
			_, err := fmt.Sscanf(content, "%d,%d", &e.DeviceMajor, &e.DeviceMinor)
			must(t, err)
			content = ""
		case strings.HasPrefix(content, "="):
			e.Inode, e.Links, content = uint32(content[1]), 3, content[2:]
		}
		e.Size, e.Target = uint32(len(content)), content
		must(t, writeEntry(&b, e, strings.NewReader(content)))
	}
	return b.Bytes()
}

// listing gives the lines that archive takes, but for the marks of hard links.
func listing(t *testing.T, ramdisk []byte) (lines []string) {
	t.Helper()
	must(t, Walk(section.Of(ramdisk), func(e Entry, r io.Reader) error {
		content, err := io.ReadAll(r)
		if e.FileMode()&fs.ModeDevice != 0 {
			content = fmt.Appendf(nil, "%d,%d", e.DeviceMajor, e.DeviceMinor)
		}
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%o %d %s %s%s", e.Mode, e.UID, e.Name, e.Target, content)))
		return err
	}))
	return lines
}

func packed(t *testing.T, format compress.Format, plain []byte) []byte {
	t.Helper()
	var b bytes.Buffer
	w, err := format.NewWriter(&b)
	must(t, err)
	_, err = w.Write(plain)
	must(t, errors.Join(err, w.Close()))
	return b.Bytes()
}

// edited extracts ramdisk, calls edit in its folder, and packs that.
func edited(t *testing.T, ramdisk []byte, edit func()) []byte {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "ramdisk.d")
	_, err := Extract(section.Of(ramdisk), dir)
	must(t, err)
	t.Chdir(dir)
	edit()
	edits, err := Compare(section.Of(ramdisk), dir)
	must(t, err)
	var files section.Files
	defer files.Close()
	scratch, err := files.Temp()
	must(t, err)
	result, err := edits.Apply(scratch)
	must(t, err)
	var b bytes.Buffer
	must(t, section.Copy(&b, result))
	return b.Bytes()
}

func write(t *testing.T, name, content string, perm fs.FileMode) {
	t.Helper()
	_ = os.Remove(name) // as an editor does, which breaks a hard link
	must(t, errors.Join(os.WriteFile(name, []byte(content), 0o600), os.Chmod(name, perm)))
}

var device = []string{
	"40755 0 .", "41777 1000 tmp", "40500 2000 sbin", "104750 2000 sbin/su old", "100000 0 sbin/secret s", "120777 0 bin sbin",
	"100644 0 bin/through-a-link x", "40755 0 dev", "20600 5 dev/console 5,1", "40755 0 gone", "60600 0 gone/disk 8,0", "100644 0 gone/file x",
	"100755 0 one =a", "100755 0 two =a", "100755 0 three =ashared",
	"100644 0 ../outside x", "100644 7 ./implied/file x",
}

func TestAnUneditedFolderGivesTheSameBytes(t *testing.T) {
	ramdisk := slices.Concat(packed(t, compress.Gzip, archive(t, device...)), []byte("junk"))
	if !bytes.Equal(edited(t, ramdisk, func() {}), ramdisk) {
		t.Error("the bytes differ")
	}
}

func TestEditsKeepWhatAFolderCannotHold(t *testing.T) {
	got := edited(t, archive(t, device...), func() {
		write(t, "sbin/su", "new", 0o750)
		write(t, "dev/added", "a", 0o640)
		must(t, errors.Join(os.RemoveAll("gone"), os.Remove("three"), os.Chmod("tmp", 0o770), os.Chmod("implied/file", 0o600)))
		must(t, errors.Join(os.Mkdir("new", 0o700), os.Symlink("/init", "new/link")))
	})
	want := []string{
		"40755 0 .", "41770 1000 tmp", "40500 2000 sbin", "104750 2000 sbin/su new", "100000 0 sbin/secret s", "120777 0 bin sbin",
		"100644 0 bin/through-a-link x", "40755 0 dev", "20600 5 dev/console 5,1",
		"100755 0 one shared", "100755 0 two", "100644 0 ../outside x", "100600 7 ./implied/file x",
		"100640 0 dev/added a", "40700 0 new", "120777 0 new/link /init",
	}
	if diff := cmp.Diff(want, listing(t, got)); diff != "" {
		t.Error(diff)
	}
}

func TestEachStreamKeepsItsCompression(t *testing.T) {
	first := slices.Concat(packed(t, compress.Gzip, archive(t, "100644 0 a 1")), make([]byte, 5))
	for _, format := range append(slices.Clone(compress.Formats), compress.Bzip2, compress.LZMA, compress.LZO, compress.LZ4Frame) {
		for _, endsInSize := range []bool{false, format != compress.None} {
			plain := archive(t, "100644 9 b 2")
			second := packed(t, format, plain)
			if endsInSize {
				second = binary.LittleEndian.AppendUint32(second, uint32(len(plain)))
			}
			got := edited(t, slices.Concat(first, second), func() { write(t, "b", "changed", 0o644) })
			segments, err := walk(section.Of(got), func(Entry, io.Reader) error { return nil })
			if err != nil || len(segments) != 2 || segments[1].format != format || segments[1].endsInSize != endsInSize {
				t.Fatalf("%s: %+v, %v", format, segments, err)
			}
			if lines := listing(t, got); !bytes.HasPrefix(got, first) || lines[1] != "100644 9 b changed" {
				t.Errorf("%s: the first stream changed, or the second has %q", format, lines[1])
			}
			if err := Check(section.Of(got)); (err != nil) != (format == compress.LZ4Frame) {
				t.Errorf("%s: Check: %v", format, err)
			}
		}
	}
}

func describe(t *testing.T, dir string) (lines []string) {
	t.Helper()
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		must(t, err)
		info, err := d.Info()
		target, _ := os.Readlink(filepath.Join(dir, name))
		var content []byte
		if d.Type().IsRegular() {
			content, err = os.ReadFile(filepath.Join(dir, name))
		}
		lines = append(lines, fmt.Sprintf("%v %s %s%s", info.Mode(), name, target, content))
		return err
	}))
	return lines
}

// Few names, so that entries replace one another within and across archives, and edits meet hard links.
func TestAnEditedRamdiskExtractsToTheEditedFolder(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
		name := func() string { return pick("a", "b", "c", "d", "e") }
		var ramdisk []byte
		for range 1 + random.IntN(2) {
			var lines []string
			for _, i := range random.Perm(5) {
				top := "abcde"[i : i+1]
				line := pick("100644 0 %s old", "100755 0 %s =1", "100755 0 %s =1linked", "120777 0 %s /x", "40755 0 %s")
				lines = append(lines, fmt.Sprintf(line, top))
				if strings.HasPrefix(line, "4") {
					lines = append(lines, "100644 0 "+top+"/"+name()+" below")
				}
			}
			ramdisk = append(ramdisk, archive(t, lines...)...)
		}
		var want []string
		got := edited(t, ramdisk, func() {
			for range random.IntN(5) {
				path := pick(name(), name()+"/"+name())
				if info, err := os.Lstat(path); err == nil && info.Mode().Type() == fs.ModeSymlink {
					must(t, os.Remove(path))
				}
				// Any of these may fail, on a name that is absent or of another kind.
				switch random.IntN(6) {
				case 0:
					_ = os.RemoveAll(path)
				case 1:
					_ = os.WriteFile(path, []byte(pick("", "new")), 0o644)
				case 2:
					_ = errors.Join(os.RemoveAll(path), os.Mkdir(path, 0o755))
				case 3:
					_ = os.Chmod(path, 0o700)
				case 4:
					_ = os.Rename(path, name())
				case 5:
					_ = os.Link(path, name()+"2")
				}
			}
			want = describe(t, ".")
		})
		again := filepath.Join(t.TempDir(), "again")
		_, err := Extract(section.Of(got), again)
		must(t, err)
		if diff := cmp.Diff(want, describe(t, again)); diff != "" {
			t.Fatalf("seed %d, from %q to %q:\n%s", seed, listing(t, ramdisk), listing(t, got), diff)
		}
	}
}
