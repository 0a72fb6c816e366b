package ueventd

import (
	"io/fs"
	"path"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
)

// contextOf returns a device's label. A line for one of its links, such as
// /dev/block/by-name/userdata, wins over any pattern for its node.
func contextOf(node string, links []string, isBlock bool) string {
	mode := fs.ModeDevice
	if !isBlock {
		mode |= fs.ModeCharDevice
	}
	files := selinux.Files()
	for _, name := range append([]string{node}, links...) {
		if context, ok := files.Exact(name, mode); ok {
			return context
		}
	}
	context := files.Lookup(node, mode)
	for _, link := range links {
		// Vendors name partitions with patterns too. All links have the label of their folder unless one does.
		if own := files.Lookup(link, mode); own != files.Lookup(path.Dir(link)+"/-", mode) {
			context = own
		}
	}
	return context
}

// labelNodes gives the kernel's node the same label as Android's, so that neither is a way round the other.
func labelNodes(nodes []string, context string) {
	for _, name := range nodes {
		if context != "" {
			warn("labelling", name, selinux.SetLabel(name, context))
		}
		labelFolders(path.Dir(name)) // which the kernel may have made
	}
}

// labelKernelNode labels a character device directly in /dev. Most are to keep the label that they were made with.
func labelKernelNode(name string) {
	if context := contextOf(name, nil, false); context != "u:object_r:device:s0" {
		labelNodes([]string{name}, context)
	}
}

// labelFolders labels dir and those above it, up to /dev.
func labelFolders(dir string) {
	for ; len(dir) > len("/dev"); dir = path.Dir(dir) {
		warn("labelling", dir, selinux.LabelNew(dir, fs.ModeDir))
	}
}
