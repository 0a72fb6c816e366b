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

	kernel, kernelErr := b.openKernel(img, files)
	built := open(img.Ramdisk)
	ramdisk, overlayErr := withOverlay(built, boot.Files)
	if err := errors.Join(err, kernelErr, overlayErr); err != nil {
		return layout, err
	}
	about := section.Of(fmt.Sprintln(t.Name, boot.Cmdline, filepath.Base(img.AndroidDisk())))
	if layout.BootID, err = bootID(o, about, kernel, built); err != nil {
		return layout, err
	}
	entry := bootEntry{title: t.Name, kernel: "kernel", ramdisk: "ramdisk.img", isLocked: t.Variant == User}
	entry.cmdline = strings.TrimSpace(b.dataArguments(layout) + " " + boot.Cmdline)
	put(entry.kernel, kernel)
	put(entry.ramdisk, ramdisk)
	if sources.deviceTree != "" {
		entry.deviceTree = filepath.Base(sources.deviceTree)
		put(entry.deviceTree, open(sources.deviceTree))
	}
	configs := loaders[b.Loader].configure(entry)
	for _, line := range b.LoaderConfig {
		configs[0].text += line + "\n"
	}
	for _, config := range configs {
		put(config.path, section.Of(config.text))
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
	return layout, err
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
func (b *Board) dataArguments(layout disk.Layout) string {
	if layout.NoUserdata {
		return "androidboot.userdata=1"
	}
	return strings.TrimSpace("androidboot.userdata=1 " + gpt.BootArgument(layout.BootID) + " " + loaders[b.Loader].bootOrder)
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
