// Package fstab reads and checks Android's fstabs, and says which entries mount_all mounts.
package fstab

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// An Entry is one line of an Android fstab.
type Entry struct {
	Pos syntax.Pos
	argument.Mount
	// ManagerFlags is the fifth column, such as "latemount" or "zramsize=50%".
	ManagerFlags []string
}

// Flag returns the value of a flag in the fifth column, and whether it is there.
func (e Entry) Flag(name string) (value string, ok bool) {
	for _, flag := range e.ManagerFlags {
		if key, value, _ := strings.Cut(flag, "="); key == name {
			return value, true
		}
	}
	return "", false
}

// Has reports whether the fifth column has the flag.
func (e Entry) Has(name string) bool {
	_, ok := e.Flag(name)
	return ok
}

// MayBeAbsent reports whether mount_all passes over e if its device is not
// there, as opposed to failing.
func (e Entry) MayBeAbsent() bool {
	return e.Wait || e.Has("logical") || strings.HasPrefix(e.Source, "LABEL=")
}

// Read reads the named fstab or, if name is empty, the device's default:
// fstab.SUFFIX in /odm/etc, /vendor/etc, /system/etc or /, where SUFFIX is the
// value of ro.boot.fstab_suffix, ro.hardware or ro.boot.hardware.platform.
// Each Source has the suffix of its slot, and that of a logical partition is its device.
// A bad line is an error, and the other lines are returned with it.
func Read(root fs.FS, name string, get sysprop.Getter) ([]Entry, error) {
	if name == "" {
		if name = Default(root, get); name == "" {
			return nil, fmt.Errorf("there is no /vendor/etc/fstab.%s; add one, or name an fstab", printable.String(get("ro.hardware")))
		}
	}
	data, err := rootfs.ReadFile(root, name)
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: name, Err: err}
	}
	var problems syntax.Problems
	entries := Parse(name, data, &problems)
	for i, e := range entries {
		entries[i].Source = e.device(get)
	}
	return entries, problems.Err()
}

func (e Entry) device(get sysprop.Getter) string {
	source := e.Source
	if e.Has("slotselect") {
		source += get("ro.boot.slot_suffix")
	} else if e.Has("slotselect_other") {
		source += map[string]string{"_a": "_b", "_b": "_a", "": "_b"}[get("ro.boot.slot_suffix")]
	}
	if e.Has("logical") && !path.IsAbs(source) {
		return "/dev/block/mapper/" + source
	}
	return source
}

// Dirs are the folders that may hold the default fstab, in the order in which they are tried.
var Dirs = []string{"/odm/etc", "/vendor/etc", "/system/etc", "/first_stage_ramdisk/system/etc", "", "/first_stage_ramdisk"}

// Default returns the path of the device's default fstab, or "" if it has none.
func Default(root fs.FS, get sysprop.Getter) string {
	for _, property := range []string{"ro.boot.fstab_suffix", "ro.hardware", "ro.boot.hardware.platform"} {
		for _, dir := range Dirs {
			if name := dir + "/fstab." + get(property); get(property) != "" && rootfs.Exists(root, name) {
				return name
			}
		}
	}
	return ""
}

var errFstabColumns = errors.New("an fstab line has five columns: DEVICE PATH TYPE OPTIONS FLAGS; write defaults in an empty one")

// Parse returns the entries as they are written, and leaves out the bad lines.
func Parse(name string, data []byte, problems *syntax.Problems) (entries []Entry) {
	pos := syntax.Pos{File: name}
	for line := range strings.Lines(syntax.FileText(name, data, problems)) {
		pos.Line++
		columns := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' || r == '\r' || r == '\n' })
		if i := slices.IndexFunc(columns, func(c string) bool { return c[0] == '#' }); i >= 0 {
			columns = columns[:i]
		}
		if len(columns) == 0 {
			continue
		}
		if len(columns) < 5 {
			problems.Add(pos, errFstabColumns)
			continue
		}
		if len(columns) > 5 {
			problems.Warnf(pos, "%q is past the fifth column and is ignored; join flags with commas alone", columns[5])
		}
		e := Entry{Pos: pos, Mount: argument.Mount{Source: columns[0], Target: columns[1], Type: columns[2]}}
		isComma := func(r rune) bool { return r == ',' }
		e.Data = strings.Join(slices.DeleteFunc(strings.FieldsFunc(columns[3], isComma), e.SetFlag), ",")
		e.ManagerFlags = strings.FieldsFunc(columns[4], isComma)
		e.Wait = e.Has("wait")
		entries = append(entries, e)
	}
	return entries
}

// managerFlags are those that some release of Android knows in the fifth column.
var managerFlags = []string{
	"avb", "avb_hashtree_digest", "avb_keys", "check", "checkpoint", "defaults", "device", "encryptable", "eraseblk",
	"fileencryption", "first_stage_mount", "forceencrypt", "forcefdeorfbe", "formattable", "fscompress", "fsverity",
	"keydirectory", "latemount", "length", "logical", "logicalblk", "max_comp_streams", "metadata_csum",
	"metadata_encryption", "noemulatedsd", "nofail", "nonremovable", "notrim", "overlayfs_remove_missing_lowerdir",
	"quota", "readahead_size_kb", "recoveryonly", "reservedsize", "resize", "slotselect", "slotselect_other", "swapprio",
	"sysfs_path", "verify", "verifyatboot", "voldmanaged", "wait", "wrappedkey", "zram_backingdev_size", "zramsize",
}

// Check reports the mistakes in an fstab. It only warns of an unknown flag,
// since Android passes over it and vendors add their own.
func Check(name string, data []byte, problems *syntax.Problems) {
	before := len(*problems)
	entries := Parse(name, data, problems)
	if len(entries) == 0 && len(*problems) == before {
		problems.Warnf(syntax.Pos{File: name, Line: 1}, "Android refuses an fstab with no entries")
	}
	for _, e := range entries {
		if e.Has("forceencrypt") || e.Has("forcefdeorfbe") || e.Has("encryptable") && !e.Has("voldmanaged") {
			problems.Warnf(e.Pos, "since Android 13, which has no full-disk encryption, this line makes the fstab unreadable; use fileencryption")
		}
		for _, flag := range e.ManagerFlags {
			if key, _, _ := strings.Cut(flag, "="); !slices.Contains(managerFlags, key) {
				problems.Warnf(e.Pos, "unknown flag %q is ignored%s", key, suggest.DidYouMean(key, managerFlags))
			}
		}
		if (MountAll{}).Selects(e) && !strings.HasPrefix(e.Target, "/") {
			problems.Warnf(e.Pos, "the mount point %q is not an absolute path", e.Target)
		}
	}
}
