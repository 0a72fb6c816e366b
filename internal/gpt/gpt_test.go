package gpt

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	diskfs "github.com/diskfs/go-diskfs/partition/gpt"
	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/internal/section"
)

func example(t *testing.T, entriesAt int64) (*os.File, *Table) {
	t.Helper()
	table := &Table{ID: Derive("disk"), Size: 4 << 20, EntriesAt: entriesAt, Partitions: []Partition{
		{Name: "boot", Type: EFISystem, ID: Derive("boot"), Offset: 1 << 20, Size: 1 << 20, Bootable: true},
		{Name: "userdata", Type: LinuxData, ID: Derive("data"), Offset: 2 << 20, Size: 1 << 20},
	}}
	f, err := os.Create(filepath.Join(t.TempDir(), "disk"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	if err := errors.Join(f.Truncate(table.Size), table.Write(f)); err != nil {
		t.Fatal(err)
	}
	return f, table
}

func TestRoundTrip(t *testing.T) {
	for _, entriesAt := range []int64{HeaderEnd, 512 << 10} {
		f, want := example(t, entriesAt)
		got, err := Read(f)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("entries at %d: %v\n%s", entriesAt, err, diff)
		}
	}
}

func TestAnotherReaderAgrees(t *testing.T) {
	f, _ := example(t, HeaderEnd)
	table, err := diskfs.Read(f, SectorSize, SectorSize)
	if err != nil {
		t.Fatal(err)
	}
	boot, data := table.Partitions[0], table.Partitions[1]
	if boot.Type != diskfs.EFISystemPartition || data.Type != diskfs.LinuxFilesystem || data.Name != "userdata" || data.Start != 4096 || data.End != 6143 {
		t.Errorf("go-diskfs reads %+v and %+v", boot, data)
	}
}

func TestHybridMBR(t *testing.T) {
	f, table := example(t, HeaderEnd)
	if err := WriteHybridMBR(f, table.Partitions[0]); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 32)
	if _, err := f.ReadAt(got, mbrOffset); err != nil {
		t.Fatal(err)
	}
	want := "\x80\xfe\xff\xff\x0c\xfe\xff\xff\x00\x08\x00\x00\x00\x08\x00\x00" +
		"\x00\x00\x02\x00\xee\xff\xff\xff\x01\x00\x00\x00\xff\x07\x00\x00"
	if string(got) != want {
		t.Errorf("got % x, want % x", got, want)
	}
}

func TestDamage(t *testing.T) {
	f, _ := example(t, HeaderEnd)
	whole, err := os.ReadFile(f.Name())
	if err != nil {
		t.Fatal(err)
	}
	for offset, want := range map[int]string{512: "no GPT", 522: "unknown kind", 570: "header fails", 1100: "entries fail"} {
		damaged := bytes.Clone(whole)
		damaged[offset]++
		if _, err := Read(bytes.NewReader(damaged)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("byte %d: got %v, want %q", offset, err, want)
		}
	}
	if _, err := Read(bytes.NewReader(whole[:600])); !errors.Is(err, ErrNoTable) {
		t.Errorf("a short file: %v", err)
	}
}

func TestGUIDText(t *testing.T) {
	got := fmt.Sprint(EFISystem, EFISystem.Shared())
	if got != "c12a7328-f81f-11d2-ba4b-00a0c93ec93b c12a7328-f81f-81d2-ba4b-00a0c93ec93b" {
		t.Error(got)
	}
}

func TestChangeIDGivesWhatWriteWould(t *testing.T) {
	f, table := example(t, 512<<10)
	id := Dated(time.Now())
	patches, err := ChangeID(f, Derive("data"), id)
	if err != nil {
		t.Fatal(err)
	}
	whole := io.NewSectionReader(f, 0, table.Size)
	got, _ := io.ReadAll(section.Patched(whole, patches...))
	table.Partitions[1].ID = id
	if err := table.Write(f); err != nil {
		t.Fatal(err)
	}
	if want, _ := io.ReadAll(whole); len(got) == 0 || !bytes.Equal(got, want) {
		t.Error("the patched disk differs from one that was written with the new ID")
	}
	if _, err := ChangeID(f, Derive("data"), id); err == nil {
		t.Error("an absent ID was changed")
	}
}

func TestDatedStartsWithTheTime(t *testing.T) {
	when := time.UnixMilli(0x017f22e279b0) // RFC 9562's example
	if a, b := Dated(when), Dated(when); !strings.HasPrefix(a.String(), "017f22e2-79b0-7") || a == b {
		t.Errorf("got %s and %s", a, b)
	}
}
