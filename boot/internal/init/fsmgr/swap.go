package fsmgr

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/protection"
)

// SwapOnAll formats and turns on each swap entry, sizing zram first where it has a zramsize.
func SwapOnAll(entries []fstab.Entry) error {
	var errs []error
	for _, e := range entries {
		if e.Type != "swap" {
			continue
		}
		if err := swapOn(e); err != nil {
			errs = append(errs, fmt.Errorf("%s: swap on %s: %w", e.Pos, e.Source, err))
		}
	}
	return errors.Join(errs...)
}

// SwapOff stops swapping to a device or file.
func SwapOff(name string) error { return swapCall(unix.SYS_SWAPOFF, name, 0) }

func swapOn(e fstab.Entry) error {
	size, isZram := e.Flag("zramsize")
	if isZram {
		if err := sizeZram(path.Base(e.Source), size); err != nil {
			return err
		}
	}
	if e.Wait || isZram {
		if err := WaitFor(e.Source, DeviceTimeout); err != nil {
			return err
		}
	}
	if demands := protection.OfEntry(e); len(demands) > 0 {
		if lasts, err := Mount(e.Mount).Lasts(); lasts || err != nil {
			return cmp.Or(err, demands[0].Refusal())
		}
	}
	if err := formatSwap(e.Source); err != nil {
		return err
	}
	var flags uintptr
	if word, ok := e.Flag("swapprio"); ok {
		const prefer = 0x8000
		priority, err := strconv.ParseUint(word, 10, 15)
		if err != nil {
			return fmt.Errorf("swapprio=%s is not a number from 0 to 32767", word)
		}
		flags = prefer | uintptr(priority)
	}
	return swapCall(unix.SYS_SWAPON, e.Source, flags)
}

func sizeZram(device, size string) error {
	if number, ok := strings.CutSuffix(size, "%"); ok {
		percent, err := strconv.ParseUint(number, 10, 16)
		var info unix.Sysinfo_t
		if cmp.Or(err, unix.Sysinfo(&info)) != nil {
			return fmt.Errorf("zramsize=%s is not a percentage", size)
		}
		size = strconv.FormatInt(int64(info.Totalram)*int64(info.Unit)/100*int64(percent), 10)
	}
	_ = modprobe.Load("zram") // it may be built in
	return ctlfile.Write("/sys/block/"+device+"/disksize", size)
}

// formatSwap does what mkswap does. O_EXCL refuses a device that is mounted or already swap.
func formatSwap(name string) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_EXCL|unix.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	header, err := swapHeader(size, os.Getpagesize())
	if err != nil {
		return err
	}
	_, err = f.WriteAt(header, 0)
	return cmp.Or(err, f.Sync())
}

// swapHeader returns the kernel's union swap_header, which fills the first page.
func swapHeader(size int64, pageSize int) ([]byte, error) {
	const (
		minPages = 10
		bootBits = 1024
		version  = 1
		magic    = "SWAPSPACE2"
	)
	pages := size / int64(pageSize)
	if pages < minPages {
		return nil, fmt.Errorf("%d bytes are too few for swap", size)
	}
	page := make([]byte, pageSize)
	binary.NativeEndian.PutUint32(page[bootBits:], version)
	binary.NativeEndian.PutUint32(page[bootBits+4:], uint32(pages-1))
	copy(page[pageSize-len(magic):], magic)
	return page, nil
}

func swapCall(call uintptr, name string, flags uintptr) error {
	p, err := unix.BytePtrFromString(name)
	if err != nil {
		return err
	}
	if _, _, errno := unix.Syscall(call, uintptr(unsafe.Pointer(p)), flags, 0); errno != 0 {
		return errno
	}
	return nil
}
