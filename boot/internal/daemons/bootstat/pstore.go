package bootstat

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
)

// pstore is where the kernel saves the end of its log as it panics: in UEFI's variables, or in memory that a reboot leaves alone.
const pstoreDir = "/sys/fs/pstore"

// openPstore shows what the last kernel saved, and has this one save its own.
func openPstore() error {
	errRAM := startRamoops()
	_ = modprobe.Load("efi-pstore") // it fails without UEFI, and where ramoops has come first
	switch err := unix.Mount("pstore", pstoreDir, "pstore", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, ""); {
	case err == nil, errors.Is(err, unix.EBUSY): // a script has mounted it
	case errors.Is(err, unix.ENOENT): // the kernel has no pstore
	default:
		return errors.Join(errRAM, os.NewSyscallError("mount "+pstoreDir, err))
	}
	return errRAM
}

// A dump is one file of pstore. A long log takes several, of which part 1 is its end.
type dump struct {
	name         string
	saved        time.Time
	number, part int // number counts the oopses and panics of one boot. Both are 0 unless it is a panic
	text         string
}

func readDumps(dir fs.FS) (dumps []dump, err error) {
	names, _ := fs.Glob(dir, "dmesg-*") // the pattern is well formed
	for _, name := range names {
		data, errRead := fs.ReadFile(dir, name)
		info, errStat := fs.Stat(dir, name)
		if failure := cmp.Or(errRead, errStat); failure != nil {
			err = errors.Join(err, failure)
			continue
		}
		d := dump{name: name, saved: info.ModTime()}
		header, text, _ := strings.Cut(string(data), "\n")
		if _, err := fmt.Sscanf(header, "Panic#%d Part%d", &d.number, &d.part); err == nil {
			d.text = text
		}
		dumps = append(dumps, d)
	}
	return dumps, err
}

// lastDump returns the log that was saved at the latest panic, or "" if there was none.
func lastDump(dumps []dump) string {
	// Part 1 is saved first.
	ends := slices.DeleteFunc(slices.Clone(dumps), func(d dump) bool { return d.part != 1 })
	if len(ends) == 0 {
		return ""
	}
	end := slices.MaxFunc(ends, func(a, b dump) int { return a.saved.Compare(b.saved) })
	parts := slices.DeleteFunc(slices.Clone(dumps), func(d dump) bool { return d.number != end.number || d.saved.Before(end.saved) })
	slices.SortFunc(parts, func(a, b dump) int { return b.part - a.part })
	var log strings.Builder
	for _, d := range parts {
		log.WriteString(d.text)
	}
	return log.String()
}

// removeDumps makes room for the next, and keeps the next boot from taking these for its own.
func removeDumps(dumps []dump) (err error) {
	for _, d := range dumps {
		err = errors.Join(err, os.Remove(filepath.Join(pstoreDir, d.name)))
	}
	return err
}
