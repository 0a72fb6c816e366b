package ueventd

import (
	"errors"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
)

// addNode makes a device's Android node and links, and applies its rule. It may run again for the same device.
func (d *daemon) addNode(e uevent) {
	node := d.nodePath(e, e.attribute)
	kernels := below("/dev", e.devname)
	var nodes []string
	if e.devname != "" {
		nodes = append(nodes, kernels)
	}
	if node != kernels && makeNode(node, e) {
		nodes, d.nodes[e.devpath] = append(nodes, node), node
	}
	var links []string
	if e.isBlock() {
		d.boot.notice(e)
		found := probe(e)
		found.withheld = d.boot.withholds(e)
		links = d.blockLinks(e, found)
	}
	if selinux.Enabled() {
		labelNodes(nodes, contextOf(node, links, e.isBlock()))
	}
	// Links come last, because a script that waits for one opens it at once.
	if rule, ok := d.nodeRule(slices.Concat(nodes, links)...); ok {
		for _, name := range nodes {
			setOwner(name, rule)
		}
	}
	d.setLinks(e.devpath, node, links)
}

func (d *daemon) removeNode(e uevent) {
	d.setLinks(e.devpath, "", nil)
	// The kernel removes its own node, and may have made it again for another device by now.
	if node, ok := d.nodes[e.devpath]; ok {
		warn("removing", node, unix.Unlink(node))
		delete(d.nodes, e.devpath)
	}
}

// makeNode reports whether name is now a node of this device.
func makeNode(name string, e uevent) bool {
	kind, number := uint32(unix.S_IFCHR), unix.Mkdev(e.major, e.minor)
	if e.isBlock() {
		kind = unix.S_IFBLK
	}
	err := inNewDir(name, func() error { return unix.Mknod(name, kind|0o600, int(number)) })
	if errors.Is(err, unix.EEXIST) {
		// Either this device was seen before, or another has the same name and keeps it.
		var there unix.Stat_t
		return unix.Lstat(name, &there) == nil && there.Mode&unix.S_IFMT == kind && there.Rdev == number
	}
	warn("making", name, err)
	return err == nil
}

// setLinks makes links the device's only ones. A name that another disk holds stays with that disk.
func (d *daemon) setLinks(devpath, node string, links []string) {
	for _, old := range d.links[devpath] {
		if !slices.Contains(links, old) {
			warn("removing", old, unix.Unlink(old))
		}
	}
	delete(d.links, devpath)
	for _, link := range links {
		err := inNewDir(link, func() error { return unix.Symlink(node, link) })
		if errors.Is(err, unix.EEXIST) {
			if holder, _ := os.Readlink(link); holder != node {
				logger.Warnf("%s stays with %s, though %s has that name too", link, holder, node)
				continue
			}
			err = nil
		}
		if warn("linking", link, err); err == nil {
			d.links[devpath] = append(d.links[devpath], link)
		}
	}
}

// inNewDir runs create, and again after making name's folder if that was missing.
func inNewDir(name string, create func() error) error {
	if err := create(); !errors.Is(err, unix.ENOENT) {
		return err
	}
	if err := os.MkdirAll(path.Dir(name), 0o755); err != nil {
		return err
	}
	if selinux.Enabled() {
		labelFolders(path.Dir(name))
	}
	return create()
}

func setOwner(name string, rule devicerules.Permission) {
	err := unix.Chown(name, int(rule.UID), int(rule.GID))
	if err == nil {
		err = unix.Chmod(name, rule.Mode)
	}
	warn("setting the owner of", name, err)
}

// warn says nothing of a missing file: devices come and go, and rules name attributes that few of them have.
func warn(doing, name string, err error) {
	if err != nil && !errors.Is(err, unix.ENOENT) {
		logger.Warnf("%s %s: %v", doing, name, err)
	}
}

// probe looks at a block device for what its uevent does not say.
func probe(e uevent) (d disk) {
	base := path.Base(e.devpath)
	if strings.HasPrefix(base, "dm-") {
		return disk{mapperName: e.attribute("dm/name")}
	}
	if !strings.HasPrefix(e.devpath, "/devices/virtual/") {
		d.bus, d.controller = controllerOf(e.devpath, subsystemOf)
	}
	// An MBR has no names, so the volume's label stands in. Optical and floppy drives take seconds to answer.
	if e.partname == "" && !strings.HasPrefix(base, "sr") && !strings.HasPrefix(base, "fd") && e.attribute("size") != "0" {
		if device, err := os.Open("/dev/block/" + base); err == nil {
			d.label = ext4Label(device)
			device.Close()
		}
	}
	return d
}
