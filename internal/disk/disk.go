// Package disk writes partitioned disk images as plain sparse files.
//
//	layout := disk.Layout{Name: "rpi4", Size: 512 << 20, BootSize: 128 << 20, Files: files}
//	err := layout.Write(file)
//
// It needs no root, loop device or host program, and the same layout gives the
// same bytes. go-diskfs 1.9 cannot promise that. Its option Reproducible fixes
// only FAT's serial number: the times of files, folders and the label still come
// from the clock, unless SOURCE_DATE_EPOCH is set for the whole process. Its
// ext4 has random seeds besides.
package disk

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/gpt"
)

// The names of the partitions.
const (
	Boot     = "boot"
	Userdata = "userdata"
)

const (
	epoch     = 1704067200 // 2024-01-01, the time of every file
	alignment = 1 << 20

	// bootOffset leaves the usual room for bootloaders. It is fixed so that
	// userdata stays where it is when one of them grows.
	bootOffset = 16 << 20
)

// A Layout is a GPT disk with a FAT32 boot partition and then an empty ext4
// userdata partition that takes the rest.
type Layout struct {
	Name       string   // the seed of every other GUID and serial number
	BootID     gpt.GUID // of the boot partition
	Size       int64
	BootSize   int64 // without one there is no boot partition
	Files      []File
	Blobs      []Blob
	HybridMBR  bool
	NoUserdata bool
	Extra      *Blob // a partition of that name and content, before userdata; its Offset is not used
	Slots      *Slots
}

// A File is one of the boot partition.
type File struct {
	Path    string
	Content *io.SectionReader
}

// A Blob lies before the partitions, where a boot ROM looks for it.
type Blob struct {
	Name    string
	Offset  int64
	Content *io.SectionReader
}

func (b Blob) end() int64 { return b.Offset + b.Content.Size() }

// Write fills f, which must be empty.
func (l *Layout) Write(f *os.File) error {
	table, err := l.table()
	if err != nil {
		return err
	}
	if err := f.Truncate(l.Size); err != nil {
		return err
	}
	if err := table.Write(f); err != nil {
		return err
	}
	out := &patcher{w: f}
	for _, blob := range l.Blobs {
		if err := out.copy(blob.Offset, blob.Content); err != nil {
			return fmt.Errorf("%s: %w", blob.Name, err)
		}
	}
	if boot, ok := table.Find(Boot); ok {
		if l.HybridMBR {
			if err := gpt.WriteHybridMBR(f, boot); err != nil {
				return err
			}
		}
		seed := gpt.Derive(l.Name + "/" + Boot)
		serial := binary.LittleEndian.Uint32(seed[:])
		if l.Slots != nil {
			err = l.Slots.write(f, boot, serial, l.Files)
		} else {
			err = writeFAT(io.NewOffsetWriter(f, boot.Offset), boot.Offset, boot.Size, serial, l.Files)
		}
		if err != nil {
			return err
		}
	}
	if l.Extra != nil {
		extra, _ := table.Find(l.ExtraNames()[0])
		if err := out.copy(extra.Offset, l.Extra.Content); err != nil {
			return fmt.Errorf("%s: %w", l.Extra.Name, err)
		}
	}
	if data, ok := table.Find(Userdata); ok {
		return writeExt4(io.NewOffsetWriter(f, data.Offset), data.Size, Userdata, gpt.Derive(l.Name+"/ext4"))
	}
	return nil
}

// ExtraSize returns the size of the extra partition. It has room to spare, so that userdata seldom moves when it grows.
// With slots it has a quarter more, since an update cannot make it larger.
func (l *Layout) ExtraSize() int64 {
	size := l.Extra.Content.Size()
	if l.Slots != nil && l.Slots.ExtraSize != 0 {
		return l.Slots.ExtraSize
	} else if l.Slots != nil {
		size += size / 4
	}
	return roundUp(size, 128<<20)
}

// ExtraNames returns the names of the extra partitions, of which there is one for each slot. The first has the content.
func (l *Layout) ExtraNames() []string {
	switch {
	case l.Extra == nil:
		return nil
	case l.Slots == nil:
		return []string{l.Extra.Name}
	}
	return []string{l.Extra.Name + slots.A.String(), l.Extra.Name + slots.B.String()}
}

// Check reports what would keep l from being written, but for its files.
func (l *Layout) Check() error {
	_, err := l.table()
	return err
}

func (l *Layout) table() (*gpt.Table, error) {
	if l.Size%alignment != 0 || l.BootSize%alignment != 0 {
		return nil, fmt.Errorf("sizes must be whole MiB")
	}
	t := &gpt.Table{ID: gpt.Derive(l.Name), Size: l.Size, EntriesAt: gpt.HeaderEnd}
	taken := Blob{Name: "the partition table", Offset: 0, Content: io.NewSectionReader(nil, 0, gpt.HeaderEnd)}
	for _, blob := range slices.SortedFunc(slices.Values(l.Blobs), func(a, b Blob) int { return cmp.Compare(a.Offset, b.Offset) }) {
		if blob.Offset < taken.end() {
			return nil, fmt.Errorf("%s at offset %d overlaps %s, which ends at %d", blob.Name, blob.Offset, taken.Name, taken.end())
		}
		if blob.Offset < t.EntriesAt+gpt.EntriesSize {
			t.EntriesAt = roundUp(blob.end(), gpt.SectorSize)
		}
		taken = blob
	}
	next := roundUp(max(taken.end(), t.EntriesAt+gpt.EntriesSize), alignment)
	add := func(name string, kind, id gpt.GUID, size int64) {
		t.Partitions = append(t.Partitions, gpt.Partition{
			Name: name, Type: kind, ID: id, Offset: next, Size: size, Bootable: name == Boot,
		})
		next += size
	}
	if l.BootSize != 0 {
		if l.BootSize < minFATSize || l.BootSize > maxFATSize {
			return nil, fmt.Errorf("the boot partition must have between %d MiB and %d GiB", minFATSize>>20, maxFATSize>>30)
		}
		if l.Slots != nil && l.BootSize > maxSlottedSize {
			return nil, fmt.Errorf("a boot partition with slots may have at most %d GiB", maxSlottedSize>>30)
		}
		next = max(next, bootOffset)
		add(Boot, gpt.EFISystem, cmp.Or(l.BootID, gpt.Derive(l.Name+"/"+Boot)), l.BootSize)
	}
	for _, name := range l.ExtraNames() {
		add(name, gpt.LinuxData, gpt.Derive(l.Name+"/"+name), l.ExtraSize())
	}
	end := l.Size - alignment // the table's backup follows
	if end-next < minExt4Size || end-next > maxExt4Size {
		return nil, fmt.Errorf("the disk must have between %d MiB and %d GiB", (next+minExt4Size+alignment)>>20, maxExt4Size>>30)
	}
	if !l.NoUserdata {
		add(Userdata, gpt.LinuxData, gpt.Derive(l.Name+"/"+Userdata), end-next)
	}
	return t, nil
}

// CheckUserdata says why the disk of that size has no userdata partition that a guest could mount.
func CheckUserdata(r io.ReaderAt, size int64) error {
	table, err := gpt.Read(r)
	if err != nil {
		return err
	}
	data, ok := table.Find(Userdata)
	if !ok {
		return fmt.Errorf("no partition is named %s", Userdata)
	}
	if data.End() > size {
		return fmt.Errorf("it is cut short: %s ends at byte %d, the file at %d", Userdata, data.End(), size)
	}
	return checkExt4(r, data.Offset)
}
