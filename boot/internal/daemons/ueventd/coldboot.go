package ueventd

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
)

// coldboot handles the devices that were there before ueventd. Android has the
// kernel announce all of /sys again, which under emulation takes longer than
// the rest of init. Only devices with a node or a rule matter, and those can be
// found directly.
func (d *daemon) coldboot() {
	inDev := map[string]bool{}
	for _, name := range list("/dev") {
		inDev[name] = true
	}
	for _, number := range list("/sys/dev/char") {
		devpath := charDevpath(number)
		// For most devices the kernel's name is Android's, and the rule is all there is to do.
		if base := path.Base(devpath); !inDev[base] || d.mayRename(devpath) {
			d.addNode(describe(devpath))
		} else {
			d.adoptNode("/dev/" + base)
		}
	}
	// In order of name, so that the same disk gets a contested link on every boot.
	for _, name := range slices.Sorted(slices.Values(list("/sys/class/block"))) {
		d.addNode(describe(devpathOf("/sys/class/block/" + name)))
	}
	for _, rule := range d.rules.Sys {
		for _, device := range matchingDevices(rule.Pattern) {
			setOwner(device+"/"+rule.Attribute, rule)
		}
	}
	for _, name := range list("/sys/class/firmware") {
		if devpath := devpathOf("/sys/class/firmware/" + name); devpath != "" {
			d.handle(describe(devpath))
		}
	}
}

// adoptNode gives a character device's node, which the kernel has made, its label and its rule.
func (d *daemon) adoptNode(name string) {
	if selinux.Enabled() {
		labelKernelNode(name)
	}
	if rule, ok := d.nodeRule(name); ok {
		setOwner(name, rule)
	}
}

// charDevpath returns the device with a number such as "1:3". Two in three are
// virtual consoles, whose place is fixed.
func charDevpath(number string) string {
	if minor, ok := strings.CutPrefix(number, "4:"); ok {
		if n, err := strconv.Atoi(minor); err == nil && n < 64 {
			return "/devices/virtual/tty/tty" + minor
		}
	}
	return devpathOf("/sys/dev/char/" + number)
}

// mayRename reports whether a section of the rules could apply. A class's
// devices sit below a folder of its name; a bus's or a driver's may be anywhere.
func (n namer) mayRename(devpath string) bool {
	for dir := range strings.SplitSeq(devpath, "/") {
		if _, ok := n.rules.Subsystems[dir]; ok {
			return true
		}
	}
	return len(n.rules.Drivers) > 0 || !strings.HasPrefix(devpath, "/devices/virtual/")
}

// matchingDevices returns the folders that fit a pattern, and reads no others than lead to them.
func matchingDevices(p devicerules.Pattern) (devices []string) {
	literal, rest, hasStar := strings.Cut(p.Path, "*")
	if !hasStar {
		return []string{p.Path}
	}
	if rest != "" && !p.CrossSlashes {
		devices, _ = filepath.Glob(strings.ReplaceAll(p.Path, "[!", "[^")) // a malformed pattern matches nothing
		return slices.DeleteFunc(devices, func(dir string) bool { return !isDevice(dir) })
	}
	tops, _ := filepath.Glob(literal + "*")
	for _, top := range tops {
		_ = filepath.WalkDir(top, func(name string, entry fs.DirEntry, err error) error {
			// Only /sys/class and /sys/bus list devices as links. Deeper links lead back up.
			if err == nil && (entry.IsDir() || name == top) && p.Match(name) && isDevice(name) {
				devices = append(devices, name)
			}
			return nil
		})
	}
	return devices
}

func isDevice(dir string) bool {
	_, err := os.Lstat(dir + "/uevent")
	return err == nil
}
