package android

import (
	"fmt"
	"io/fs"
	"slices"
)

// deviceFiles are the two in which a vendor describes its HALs, each with the other places where libvintf looks for it.
var deviceFiles = []struct {
	name, element string
	elsewhere     []string
}{
	{"/vendor/etc/vintf/manifest.xml", "manifest", []string{"/vendor/etc/vintf/manifest_*.xml", "/vendor/manifest.xml", "/odm/etc/vintf/manifest*.xml", "/odm/etc/manifest*.xml"}},
	{"/vendor/etc/vintf/compatibility_matrix.xml", "compatibility-matrix", []string{"/vendor/compatibility_matrix.xml"}},
}

// addDeviceFiles gives empty ones to a system partition that has come without a vendor. lshal crashes if one is missing.
func (in *installer) addDeviceFiles() {
	if in.root.Find("/system/etc/vintf/manifest.xml") == nil {
		return
	}
	exists := func(pattern string) bool {
		trees, _ := fs.Glob(in.root.FS(), pattern[1:]) // fails only for a bad pattern
		ours, _ := fs.Glob(in.guest.Files, pattern[1:])
		return len(trees)+len(ours) > 0
	}
	for _, f := range deviceFiles {
		if !exists(f.name) && !slices.ContainsFunc(f.elsewhere, exists) {
			in.addFile(f.name, 0o644, fmt.Sprintf("<%s version=\"1.0\" type=\"device\"/>\n", f.element))
		}
	}
}
