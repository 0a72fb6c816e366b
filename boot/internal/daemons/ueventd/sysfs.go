package ueventd

import (
	"path"
	"strings"

	"golang.org/x/sys/unix"
)

// These go to the kernel directly. Package os would add a stat and the
// poller's calls to each open, and a coldboot is little else than opens.

// readSmall returns the text of an attribute, or "" if it cannot be read.
func readSmall(name string) string {
	fd, err := unix.Open(name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return ""
	}
	defer unix.Close(fd)
	var page [4096]byte
	n, _ := unix.Read(fd, page[:])
	return strings.TrimSpace(string(page[:max(n, 0)]))
}

// readLink returns a link's target, or "".
func readLink(name string) string {
	var target [1024]byte
	n, _ := unix.Readlink(name, target[:])
	return string(target[:max(n, 0)])
}

// list returns the names in a folder, unsorted, or none if it cannot be read.
func list(dir string) (names []string) {
	fd, err := unix.Open(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	defer unix.Close(fd)
	var entries [8192]byte
	for {
		n, _ := unix.ReadDirent(fd, entries[:])
		if n <= 0 {
			return names
		}
		_, _, names = unix.ParseDirent(entries[:n], -1, names)
	}
}

func (e uevent) attribute(name string) string { return readSmall("/sys" + e.devpath + "/" + name) }

// devpathOf follows a link that is three folders deep in /sys.
func devpathOf(link string) string { return strings.TrimPrefix(readLink(link), "../..") }

func subsystemOf(devpath string) string { return path.Base(readLink("/sys" + devpath + "/subsystem")) }

// describe returns the uevent that the kernel sent when the device was added.
func describe(devpath string) uevent {
	e := parseUevent(readSmall("/sys"+devpath+"/uevent"), "\n")
	e.action, e.devpath, e.subsystem = "add", devpath, subsystemOf(devpath)
	return e
}
