package ueventd

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
)

// A namer decides what a device is called and which rules apply to it.
type namer struct {
	rules        *devicerules.Rules
	bootDevices  []string // the controllers whose disks go in /dev/block/by-name; all, if empty
	partitionMap string   // "vdb,metadata;vdc,userdata"
	slotSuffix   string   // of the running slot, if the disk has slots
}

// nodePath returns Android's name for the device's node.
func (n namer) nodePath(e uevent, readAttribute func(name string) string) string {
	base := path.Base(e.devpath)
	naming, ok := n.rules.Drivers[e.driver]
	if !ok {
		naming, ok = n.rules.Subsystems[e.subsystem]
	}
	switch {
	case e.isBlock():
		return "/dev/block/" + base
	case ok && naming.Source == "uevent_devname":
		return below(naming.Dir, cmp.Or(e.devname, base))
	case ok && naming.Source == "sys_name":
		return below(naming.Dir, cmp.Or(readAttribute("name"), base))
	case ok:
		return below(naming.Dir, base)
	case strings.HasPrefix(e.subsystem, "usb"), strings.HasPrefix(e.devname, "dm-user/"), e.devname == "vfio/vfio":
		return below("/dev", cmp.Or(e.devname, base))
	}
	return "/dev/" + base
}

// below keeps a name that a device chose inside dir.
func below(dir, name string) string { return path.Join(dir, path.Clean("/"+name)) }

// A disk is what a block device's links depend on, beyond its uevent.
type disk struct {
	bus, controller string // "platform" and "soc/fe340000.mmc", or "pci" and "pci0000:00/0000:00:03.0"
	label           string // of its ext4 file system
	mapperName      string
	withheld        []string // names that are for the boot disk alone
}

// blockLinks returns the links to a block device's node.
func (n namer) blockLinks(e uevent, d disk) (links []string) {
	if d.mapperName != "" {
		return []string{below("/dev/block/mapper", d.mapperName)}
	}
	base := path.Base(e.devpath)
	name := sanitize(cmp.Or(e.partname, n.mappedName(base), d.label))
	if d.controller != "" {
		dir := path.Join("/dev/block", d.bus, d.controller)
		if links = append(links, dir+"/"+base); name != "" {
			links = append(links, dir+"/by-name/"+name)
		}
	}
	if slices.Contains(d.withheld, name) {
		return links
	}
	if name != "" && (len(n.bootDevices) == 0 || slices.Contains(n.bootDevices, d.controller)) {
		links = append(links, "/dev/block/by-name/"+name)
		// The running slot's Android tree is mounted by the name that it has on a disk without slots.
		if n.slotSuffix != "" && name == "android"+n.slotSuffix {
			links = append(links, "/dev/block/by-name/android")
		}
	}
	return links
}

func (n namer) mappedName(device string) string {
	for pair := range strings.SplitSeq(n.partitionMap, ";") {
		if from, to, _ := strings.Cut(pair, ","); from == device {
			return to
		}
	}
	return ""
}

// sanitize makes one file name of whatever a disk calls itself.
func sanitize(name string) string {
	b := []byte(name)
	for i, c := range b {
		plain := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '.'
		if !plain || name == "." || name == ".." {
			b[i] = '_'
		}
	}
	return string(b)
}

// controllerOf finds the platform or PCI device that a disk hangs from. busOf names a device's bus.
func controllerOf(devpath string, busOf func(devpath string) string) (bus, controller string) {
	for dir := path.Dir(devpath); len(dir) > len("/devices"); dir = path.Dir(dir) {
		if bus := busOf(dir); bus == "platform" || bus == "amba" {
			return "platform", strings.TrimPrefix(strings.TrimPrefix(dir, "/devices/"), "platform/")
		}
	}
	if parts := strings.SplitN(devpath, "/", 5); len(parts) == 5 && strings.HasPrefix(parts[2], "pci") {
		return "pci", parts[2] + "/" + parts[3]
	}
	return "", ""
}

// nodeRule returns the last rule that matches any of a device's names.
func (n namer) nodeRule(names ...string) (devicerules.Permission, bool) {
	for _, rule := range slices.Backward(n.rules.Dev) {
		if slices.ContainsFunc(names, rule.Match) {
			return rule, true
		}
	}
	return devicerules.Permission{}, false
}

// attributeRules returns the rules that match a device under any of its paths in /sys.
func (n namer) attributeRules(e uevent) (matched []devicerules.Permission) {
	base := path.Base(e.devpath)
	paths := []string{"/sys" + e.devpath, "/sys/class/" + e.subsystem + "/" + base, "/sys/bus/" + e.subsystem + "/devices/" + base}
	for _, rule := range n.rules.Sys {
		if slices.ContainsFunc(paths, rule.Match) {
			matched = append(matched, rule)
		}
	}
	return matched
}
