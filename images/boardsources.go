package images

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// boardSources are the host's files behind a board's blocks.
type boardSources struct {
	deviceTree   string
	uBoot        string   // for a Pi with slots
	files, blobs []string // in the order of their blocks; empty for a file with content
}

// inputs identifies what the disk and the boot images are made from, beyond the target's
// attributes, kernel and ramdisk. b may be nil.
func (b *Board) inputs(ctx context.Context, img *Image) (sums []string, err error) {
	bootImageTree, err := img.Target.BootImage.findDeviceTree(img)
	if err != nil {
		return nil, err
	}
	var s boardSources
	if b != nil {
		if s, err = b.findSources(ctx, img); err != nil {
			return nil, err
		}
	}
	if disk := img.AndroidDisk(); b != nil && disk != "" {
		sums = append(sums, filepath.Base(disk)) // which is named for its content
	}
	for _, source := range slices.Concat([]string{bootImageTree, s.deviceTree, s.uBoot}, s.files, s.blobs) {
		if source != "" {
			sum, err := cache.SumFile(source)
			if err != nil {
				return nil, err
			}
			sums = append(sums, sum)
		}
	}
	return sums, nil
}

func (b *Board) findSources(ctx context.Context, img *Image) (s boardSources, err error) {
	if s.deviceTree, err = b.findDeviceTree(img); err != nil {
		return s, err
	}
	if s.uBoot, err = b.findPiUBoot(ctx, img); err != nil {
		return s, err
	}
	var firmware string // fetched only if a block needs it
	find := func(block, source, name string) (string, error) {
		if source != "" {
			if err := checkRegular(source, limit.File); err != nil {
				return "", img.Target.Errorf(block+".source", "%w", err)
			}
			return source, nil
		}
		if firmware == "" {
			if firmware, err = b.findFirmware(ctx, img); err != nil {
				return "", err
			}
		}
		source = filepath.Join(firmware, name)
		if checkRegular(source, limit.File) != nil {
			return "", img.Target.Errorf("board.firmware", "the firmware (%s) has no %s; it must hold %s",
				cmp.Or(b.Firmware.Dir, b.Firmware.Package+":"+b.Firmware.Path), name, b.firmwareNames())
		}
		return source, nil
	}
	s.files, s.blobs = make([]string, len(b.Files)), make([]string, len(b.Blobs))
	for i, f := range b.Files {
		if f.Content == nil {
			if s.files[i], err = find("board.file."+f.Path, f.Source, f.firmwareName()); err != nil {
				return s, err
			}
		}
	}
	for i, blob := range b.Blobs {
		if s.blobs[i], err = find("board.blob."+blob.Name, blob.Source, blob.Name); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (f BootFile) firmwareName() string { return cmp.Or(f.From, f.Path) }

// firmwareNames lists what the board takes from its firmware.
func (b *Board) firmwareNames() string {
	var names []string
	for _, f := range b.Files {
		if f.Content == nil && f.Source == "" {
			names = append(names, f.firmwareName())
		}
	}
	for _, blob := range b.Blobs {
		if blob.Source == "" {
			names = append(names, blob.Name)
		}
	}
	return strings.Join(names, ", ")
}

const howToNameFirmware = `%s needs %s from Debian: %w.
Add the package's component to apt's sources (firmware is often in non-free-firmware), or name a
folder that holds those files, %sin an HCL file:

  target %[1]q {
    board {
      firmware {
        dir = "path/to/firmware"
      }
    }
  }`

// findFirmware returns the firmware's folder.
func (b *Board) findFirmware(ctx context.Context, img *Image) (string, error) {
	f, t := b.Firmware, img.Target
	if f.Dir != "" {
		if _, err := os.ReadDir(f.Dir); err != nil {
			return "", t.Errorf("board.firmware.dir", "the firmware's folder, which must hold %s: %w", b.firmwareNames(), err)
		}
		return f.Dir, nil
	}
	pkg, err := apt.Fetch(ctx, img.cache, apt.Request{Package: f.Package, Version: f.Version, Arch: t.Arch.ABI64().GOARCH})
	if errors.Is(err, apt.ErrNotFound) || errors.Is(err, apt.ErrNoApt) {
		var shortcut string
		if t.dir("board.firmware.dir") == "" && b.Loader == "raspberrypi" { // as boards.hcl has it
			shortcut = "with --var pi_firmware=DIR or "
		}
		return "", t.Errorf("board.firmware.package", howToNameFirmware, t.Name, b.firmwareNames(), err, shortcut)
	} else if err != nil {
		return "", t.Errorf("board.firmware.package", "%w", err)
	}
	return pkg.Path(f.Path), nil
}

// findDeviceTree returns "" for a board without one.
func (b *Board) findDeviceTree(img *Image) (string, error) {
	if !b.hasDeviceTree() {
		return "", nil
	}
	return img.findDeviceTree("board.device_tree", b.DeviceTree)
}

// findDeviceTree returns the file that an attribute names.
func (img *Image) findDeviceTree(attribute, name string) (string, error) {
	t, folder := img.Target, img.kernel.DeviceTrees
	if isOwnDeviceTree(name) {
		name = hostPath(t.dir(attribute), name)
		if err := checkRegular(name, limit.DeviceTree); err != nil {
			return "", t.Errorf(attribute, "%w", err)
		}
		return name, nil
	}
	if found := filepath.Join(folder, name); folder != "" && checkRegular(found, limit.DeviceTree) == nil {
		return found, nil
	}
	hint := fmt.Sprintf("; for a file of your own, write %q", "./"+name)
	if folder != "" {
		known, _ := fs.Glob(os.DirFS(folder), "*/*.dtb") // the pattern is sound
		if i := slices.IndexFunc(known, func(k string) bool { return path.Base(k) == path.Base(name) }); i >= 0 {
			hint = fmt.Sprintf("; did you mean %q?", known[i])
		} else {
			hint = cmp.Or(suggest.DidYouMean(name, known), hint)
		}
	}
	return "", t.Errorf(attribute, "the kernel (%s) has no device tree %q%s", img.kernel.Origin, name, hint)
}

func checkRegular(path string, most limit.Limit) error {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a file", path)
	}
	if err := most.Check(info.Size()); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
