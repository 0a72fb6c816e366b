package images

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/disk"
)

// Board describes a target's disk image. docs/boards.md describes each attribute.
type Board struct {
	Loader       string   `hcl:"loader"`                 // what reads the boot partition
	LoaderConfig []string `hcl:"loader_config,optional"` // more lines for the loader's configuration
	DeviceTree   string   `hcl:"device_tree,optional"`   // one of the kernel's, or a path that starts with / or .
	Size         uint32   `hcl:"size,optional"`          // of the disk, in MiB
	BootSize     uint32   `hcl:"boot_size,optional"`     // of the boot partition, in MiB

	Firmware *Firmware  `hcl:"firmware,block"`
	Files    []BootFile `hcl:"file,block"`
	Blobs    []Blob     `hcl:"blob,block"`
}

// Firmware is the folder of a board's bootloader: Dir, or else Path in a Debian package.
type Firmware struct {
	Dir     string `hcl:"dir,optional" path:""`
	Package string `hcl:"package,optional"`
	Version string `hcl:"version,optional"`
	Path    string `hcl:"path,optional"`
}

// A BootFile is a file of the boot partition. It is Content, or the host's file
// Source, or else the firmware's file From, which by default has the same name.
type BootFile struct {
	Path    string  `hcl:"path,label"`
	Content *string `hcl:"content,optional"`
	Source  string  `hcl:"source,optional" path:""`
	From    string  `hcl:"from,optional"`
}

// A Blob is written before the partitions, where a boot ROM looks for it. It is
// the host's file Source, or else the firmware's file Name.
type Blob struct {
	Name   string `hcl:"name,label"`
	Offset uint32 `hcl:"offset"` // in bytes
	Source string `hcl:"source,optional" path:""`
}

// The size of the disk is a power of two, as QEMU demands of an SD card.
const defaultDiskMiB, defaultBootMiB = 512, 128

// layout returns the disk without its contents.
func (b *Board) layout(t *Target) disk.Layout {
	layout := disk.Layout{
		Name:      t.Name,
		Size:      int64(cmp.Or(b.Size, defaultDiskMiB)) << 20,
		BootSize:  int64(cmp.Or(b.BootSize, defaultBootMiB)) << 20,
		HybridMBR: loaders[b.Loader].needsMBR,
	}
	if t.Update != nil {
		layout.BootSize = int64(cmp.Or(b.BootSize, 2*defaultBootMiB)) << 20
		layout.Slots = &disk.Slots{Loader: loaders[b.Loader].counter, ExtraSize: int64(t.Update.AndroidSize) << 20}
	}
	return layout
}

// validate returns the block's mistakes. A nil Board has none.
func (b *Board) validate(t *Target) (errs []error) {
	if b == nil {
		return nil
	}
	if _, known := loaders[b.Loader]; !known {
		errs = append(errs, t.Errorf("board.loader", "there is no loader %q%s", b.Loader, choices(b.Loader, slices.Sorted(maps.Keys(loaders)))))
	}
	layout := b.layout(t)
	if err := layout.Check(); err != nil {
		attribute := "board.boot_size"
		if b.BootSize == 0 {
			attribute = "board.size"
		}
		errs = append(errs, t.Errorf(attribute, "%w", err))
	}
	if strings.ContainsAny(t.KernelCmdline(), "\r\n") {
		errs = append(errs, t.Errorf("cmdline", "a bootloader takes the command line as one line, but it has a line break"))
	}
	if f := b.Firmware; f != nil && f.Dir == "" && f.Package == "" {
		errs = append(errs, t.Errorf("board.firmware", "firmware takes a dir or a package"))
	}
	seen := map[string]bool{}
	for _, f := range b.Files {
		block := "board.file." + f.Path
		switch err := disk.CheckPath(f.Path); {
		case err != nil:
			errs = append(errs, t.Errorf(block, "%w", err))
		case seen[strings.ToLower(f.Path)]:
			errs = append(errs, t.Errorf(block, "file %s is defined twice (FAT ignores case)", f.Path))
		case f.Content != nil && f.Source != "":
			errs = append(errs, t.Errorf(block, "a file takes either source or content"))
		case f.Content == nil && f.Source == "" && b.Firmware == nil:
			errs = append(errs, t.Errorf(block, "file %s has no source or content, and there is no firmware block to take it from", f.Path))
		}
		seen[strings.ToLower(f.Path)] = true
	}
	for _, blob := range b.Blobs {
		if blob.Source == "" && b.Firmware == nil {
			errs = append(errs, t.Errorf("board.blob."+blob.Name, "blob %s has no source, and there is no firmware block to take it from", blob.Name))
		}
	}
	return errs
}

func (b *Board) hasDeviceTree() bool { return b != nil && b.DeviceTree != "" }
