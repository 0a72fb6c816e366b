package android

import (
	"io/fs"
	"path"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/section"
)

// A PolicyChoice says whose SELinux policy a guest has.
type PolicyChoice int

// The choices.
const (
	NoPolicy PolicyChoice = iota
	StockPolicy
	TreePolicy
)

// maxPolicy is many times the size of any device's policy.
const maxPolicy = 64 << 20

// policyPartitions are in the order in which Android reads their policy, each with the prefix of its files.
var policyPartitions = []struct{ dir, prefix string }{
	{"/system/etc/selinux/", "plat_"},
	{"/system_ext/etc/selinux/", "system_ext_"},
	{"/product/etc/selinux/", "product_"},
	{"/vendor/etc/selinux/", "nonplat_"}, // Android 8
	{"/vendor/etc/selinux/", "vendor_"},
	{"/odm/etc/selinux/", "odm_"},
}

// A Policy is a tree's SELinux policy.
type Policy struct {
	Compiled []byte            // nil if the tree has only its sources
	CIL      []string          // those, if it has
	Contexts map[string]string // the text of each contexts file, by its path in the guest
}

// Policy returns nil if the tree has none.
func (t *Tree) Policy() (*Policy, error) {
	var files section.Files
	defer files.Close()
	root, err := t.read(&files)
	if err != nil {
		return nil, err
	}
	p := &Policy{Contexts: map[string]string{}}
	for _, file := range []string{selabel.FilesPath, selabel.PropertiesPath, selabel.ServicesPath, selabel.AppsPath} {
		p.Contexts[file] = readContexts(root, file)
	}
	p.Contexts[selabel.VendorServicesPath] = readText(root, "/vendor/etc/selinux/vndservice_contexts")

	for _, name := range []string{"/odm/etc/selinux/precompiled_sepolicy", "/vendor/etc/selinux/precompiled_sepolicy", "/sepolicy"} {
		if f := root.Find(name); f.IsRegular() {
			p.Compiled, err = f.Head(maxPolicy)
			return p, err
		}
	}
	if p.CIL, err = readCIL(root); len(p.CIL) == 0 {
		return nil, err
	}
	return p, err
}

// readCIL returns the policy's sources, with the mappings for the vendor's release.
func readCIL(root *filetree.File) (texts []string, err error) {
	if root.Find("/system/etc/selinux/plat_sepolicy.cil") == nil {
		return nil, nil
	}
	vendorRelease := strings.TrimSpace(readText(root, "/vendor/etc/selinux/plat_sepolicy_vers.txt"))
	names := []string{"/vendor/etc/selinux/plat_pub_versioned.cil"}
	for _, p := range policyPartitions {
		names = append(names, p.dir+p.prefix+"sepolicy.cil", p.dir+"mapping/"+vendorRelease+".cil")
	}
	for _, name := range names {
		if f := root.Find(name); f.IsRegular() {
			text, err := f.Head(maxPolicy)
			if err != nil {
				return nil, err
			}
			texts = append(texts, string(text))
		}
	}
	return texts, nil
}

// readContexts joins one contexts file of every partition. Before Android 8 there was only one, in the root.
func readContexts(root *filetree.File, file string) string {
	texts := []string{readText(root, file)}
	for _, p := range policyPartitions {
		if more := readText(root, p.dir+p.prefix+path.Base(file)); more != "" {
			texts = append(texts, more)
		}
	}
	return strings.Join(texts, "\n")
}

// labeller returns the label of each of a tree's files. Dumps keep none, so they come from its file_contexts.
func labeller(root *filetree.File) func(name string, mode fs.FileMode) string {
	files, _ := selabel.ParseFiles("file_contexts", readContexts(root, selabel.FilesPath)) // the good lines will do
	return func(name string, mode fs.FileMode) string {
		rest, inAPEX := strings.CutPrefix(name, "/apex/")
		if !inAPEX {
			return files.Lookup(path.Join("/", name), mode)
		}
		// An APEX's own contexts stay in Android's build. Most of its files have the labels that they would have in /system.
		_, inner, _ := strings.Cut(rest, "/")
		return files.Lookup(path.Join("/system", inner), mode)
	}
}
