package android

import (
	"io"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/pagesize"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Traits are what a tree's programs expect of a guest. Finding them means reading libraries, so it is done once, at the import.
type Traits struct {
	Dialect, VendorDialect string // of binder; "" if nothing tells

	Only32Bit       bool
	NeedsSmallPages bool // its linker or C library does, and so every program

	// Some of the other programs and libraries may need small pages too.
	SmallPageFiles   int
	SmallPageExample string

	Memfd memfdSupport
}

// findTraits reads the tree's finished disk, on which any part of any file is cheap to reach.
func (t *Tree) findTraits() error {
	var files section.Files
	defer files.Close()
	root, err := t.read(&files)
	if err != nil {
		return err
	}
	props := readProperties(root)
	t.findDialects(root, props)
	t.findSmallPageFiles(root)
	t.Memfd = findMemfdSupport(root, props)
	t.Only32Bit = root.Find("/system/bin/linker64") == nil && root.Find("/system/bin/linker") != nil
	return nil
}

func (t *Tree) findSmallPageFiles(root *filetree.File) {
	t.NeedsSmallPages = needsSmallPages(root.Find("/system/bin/linker64")) || needsSmallPages(root.Find("/system/lib64/libc.so"))
	if t.NeedsSmallPages {
		return
	}
	var names []string
	for name, f := range root.All() {
		if (strings.Contains(name, "/bin/") || strings.Contains(name, "/lib64/")) && needsSmallPages(f) {
			names = append(names, "/"+name)
		}
	}
	if t.SmallPageFiles = len(names); len(names) > 0 {
		t.SmallPageExample = slices.Min(names)
	}
}

func needsSmallPages(f *filetree.File) bool {
	if !f.IsRegular() {
		return false
	}
	content, err := f.Open()
	if err != nil {
		return false
	}
	defer content.Close()
	file, ok := content.(io.ReaderAt) // as every file on the disk is
	return ok && pagesize.NeedsSmall(file)
}
