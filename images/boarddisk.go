package images

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

// DiskOptions change a board's disk for one boot.
type DiskOptions struct {
	NoUserdata bool // leave that partition out, because another disk has it
	Alone      bool // no copy of the disk will be beside it, so the guest need not look for one
}

// DeviceTree returns the path of the board's device tree, or "" if it has none.
func (img *Image) DeviceTree() string {
	if !img.Target.Board.hasDeviceTree() {
		return ""
	}
	return filepath.Join(img.Dir, "dtb")
}

// write adds the disk and the device tree to img.Dir.
func (b *Board) write(ctx context.Context, img *Image) error {
	if b == nil {
		return nil
	}
	source, err := b.findDeviceTree(img)
	if err == nil && source != "" {
		err = create(img.DeviceTree(), func(w io.Writer) error { return copyFile(w, source) })
	}
	if err := cmp.Or(err, b.checkKernel(img)); err != nil {
		return err
	}
	boot, err := img.Boot(ctx, initramfs.Overlay{}, nil)
	if err != nil {
		return err
	}
	return boot.WriteDisk(ctx, filepath.Join(img.Dir, "disk.img"), DiskOptions{})
}

// WriteDisk writes the board's disk anew, as a sparse file.
func (b *Boot) WriteDisk(ctx context.Context, path string, o DiskOptions) error {
	t := b.image.Target
	if t.Board == nil {
		return fmt.Errorf("%s has no board block, and so no disk", t.Name)
	}
	var files section.Files
	defer files.Close()
	layout, err := t.Board.fill(ctx, b, &files, o)
	if err != nil {
		return err
	}
	if err := layout.Check(); err != nil { // only now are the blobs' sizes known
		return t.Errorf("board", "%w", err)
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	err = errors.Join(layout.Write(f), f.Close())
	if full, ok := errors.AsType[*disk.BootFullError](err); ok {
		return t.Errorf("board.boot_size", "%w; raise boot_size, or set a stronger compression", full)
	}
	return err
}

// fill returns the disk with its contents, which are sections of files.
func (b *Board) fill(ctx context.Context, boot *Boot, files *section.Files, o DiskOptions) (layout disk.Layout, err error) {
	img := boot.image
	sources, err := b.findSources(ctx, img)
	if err != nil {
		return layout, err
	}
	open := func(path string) *io.SectionReader {
		content, openErr := files.Open(path)
		err = errors.Join(err, openErr)
		return content
	}
	t := img.Target
	layout = b.layout(t)
	layout.NoUserdata = o.NoUserdata
	if err := b.addAndroid(img, files, &layout); err != nil {
		return layout, err
	}
	put := func(path string, content *io.SectionReader) {
		layout.Files = slices.DeleteFunc(layout.Files, func(f disk.File) bool { return strings.EqualFold(f.Path, path) })
		layout.Files = append(layout.Files, disk.File{Path: path, Content: content})
	}

	system, err := b.openSystem(boot, files)
	if err != nil {
		return layout, err
	}
	about := section.Of(fmt.Sprintln(t.Name, boot.Cmdline, filepath.Base(img.AndroidDisk())))
	if layout.BootID, err = bootID(o, about, system.kernel, system.builtRamdisk); err != nil {
		return layout, err
	}
	if sources.uBoot != "" {
		put(piUBoot, open(sources.uBoot))
	}
	if t.Update != nil {
		if err := t.Update.fillSlot(boot, system, &layout, put); err != nil {
			return layout, err
		}
	} else {
		b.fillSingle(boot, system, layout, put)
	}
	for i, f := range b.Files { // last, so that they can replace any of the above
		if f.Content != nil {
			put(f.Path, section.Of(*f.Content))
		} else {
			put(f.Path, open(sources.files[i]))
		}
	}
	for i, blob := range b.Blobs {
		layout.Blobs = append(layout.Blobs, disk.Blob{Name: blob.Name, Offset: int64(blob.Offset), Content: open(sources.blobs[i])})
	}
	if err == nil && t.Variant == User {
		err = b.lockUBoot(t, &layout, system.deviceTreeName)
	}
	return layout, err
}

// bootFiles are what a loader loads.
type bootFiles struct {
	kernel, ramdisk *io.SectionReader
	builtRamdisk    *io.SectionReader // without the boot's own files
	deviceTree      *io.SectionReader // may be nil
	deviceTreeName  string
}

func (b *Board) openSystem(boot *Boot, files *section.Files) (system bootFiles, err error) {
	img := boot.image
	if system.kernel, err = b.openKernel(img, files); err != nil {
		return system, err
	}
	if system.builtRamdisk, err = files.Open(img.Ramdisk); err != nil {
		return system, err
	}
	if system.ramdisk, err = withOverlay(system.builtRamdisk, boot.Files); err != nil {
		return system, err
	}
	tree, err := b.findDeviceTree(img)
	if err != nil || tree == "" {
		return system, err
	}
	system.deviceTreeName = filepath.Base(tree)
	system.deviceTree, err = files.Open(tree)
	return system, err
}

// fillSingle puts the one system of a disk without slots, and its loader's configuration.
func (b *Board) fillSingle(boot *Boot, system bootFiles, layout disk.Layout, put func(string, *io.SectionReader)) {
	t := boot.image.Target
	entry := bootEntry{title: t.Name, kernel: "kernel", ramdisk: "ramdisk.img", deviceTree: system.deviceTreeName, isLocked: t.Variant == User}
	entry.cmdline = strings.TrimSpace(dataArguments(layout, gpt.BootArgument(layout.BootID), loaders[b.Loader]) + " " + boot.Cmdline)
	put(entry.kernel, system.kernel)
	put(entry.ramdisk, system.ramdisk)
	if system.deviceTree != nil {
		put(entry.deviceTree, system.deviceTree)
	}
	configs := loaders[b.Loader].configure(entry)
	configs[0].text += b.ownLines()
	for _, config := range configs {
		put(config.path, section.Of(config.text))
	}
}

// ownLines returns what the board adds to its loader's configuration.
func (b *Board) ownLines() string {
	var text strings.Builder
	for _, line := range b.LoaderConfig {
		text.WriteString(line + "\n")
	}
	return text.String()
}

// bootID returns an ID for the boot partition that differs between builds, yet is the same for the same contents.
func bootID(o DiskOptions, contents ...*io.SectionReader) (gpt.GUID, error) {
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	for _, content := range contents {
		if err := section.Copy(sum, content); err != nil {
			return gpt.GUID{}, err
		}
	}
	id := gpt.Derive(string(sum.Sum(nil)))
	if o.Alone {
		return id, nil
	}
	return id.Shared(), nil
}

// dataArguments tell the guest where /data is. It is the disk that says so, and the same ramdisk boots without one.
func dataArguments(layout disk.Layout, bootArgument string, l loader) string {
	if layout.NoUserdata {
		return "androidboot.userdata=1"
	}
	return strings.TrimSpace("androidboot.userdata=1 " + bootArgument + " " + l.bootOrder)
}

func withOverlay(ramdisk *io.SectionReader, overlay initramfs.Tree) (*io.SectionReader, error) {
	var archive bytes.Buffer
	if err := overlay.ArchiveAfter(&archive, strings.NewReader("")); err != nil || archive.Len() == 0 {
		return ramdisk, err
	}
	var both section.Splice
	both.Add(ramdisk)
	both.PadTo(4)
	both.Add(section.Of(archive.Bytes()))
	return both.Reader(), nil
}
