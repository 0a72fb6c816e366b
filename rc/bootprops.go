package rc

import (
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
)

// propFiles are read in this order, and a later value wins. Those before
// /system/build.prop are where Android kept its defaults up to release 10.
var propFiles = []string{
	"/default.prop", "/prop.default", "/system/etc/prop.default", "/system/etc/ramdisk/build.prop",
	"/system/build.prop", "/system_ext/etc/build.prop", "/system_dlkm/etc/build.prop",
	"/vendor/default.prop", "/vendor/build.prop", "/vendor_dlkm/etc/build.prop", "/odm_dlkm/etc/build.prop",
	"/odm/etc/build.prop", "/product/etc/build.prop", "/debug_ramdisk/adb_debug.prop",
}

// hadLegacyProps are the partitions that kept their properties at the top before they had etc/build.prop.
var hadLegacyProps = []string{"/system_ext", "/odm", "/product"}

// kernelProps are the properties that take their value from one under ro.boot.
var kernelProps = [...]struct{ from, to, fallback string }{
	{"ro.boot.serialno", "ro.serialno", ""},
	{"ro.boot.mode", "ro.bootmode", "unknown"},
	{"ro.boot.baseband", "ro.baseband", "unknown"},
	{"ro.boot.bootloader", "ro.bootloader", "unknown"},
	{"ro.boot.hardware", "ro.hardware", "unknown"},
	{"ro.boot.revision", "ro.revision", "0"},
}

// BootProperties returns the properties that are set before any script is
// read. From weakest to strongest they come from the build.prop files, from
// androidboot.* in /proc/bootconfig and on the kernel's command line, from the
// device tree, and from /system/etc/prop.d/*.qprop. ro.hardware, ro.product.model
// and their like are derived from those.
func BootProperties(root fs.FS, cmdline string) (Properties, Problems) {
	props := Properties{}
	var problems Problems

	// These are read before the files, whose imports may name them.
	overrides := bootloaderProperties(root, cmdline, &problems)
	quoted := importer.Importer{Root: root, Problems: &problems}
	quoted.Read = func(name string, data []byte) {
		if strings.HasSuffix(name, ".qprop") {
			propfile.ReadQuoted(overrides, name, data, &problems)
		}
	}
	quoted.Follow("/system/etc/prop.d", Pos{})
	for _, k := range kernelProps {
		overrides.setDefault(k.to, overrides[k.from])
	}

	props.readFiles(root, overrides, &problems)
	maps.Copy(props, overrides)
	for _, k := range kernelProps {
		props.setDefault(k.to, props[k.from])
		props.setDefault(k.to, k.fallback)
	}
	props.derive()
	return props, problems
}

func (p Properties) readFiles(root fs.FS, overrides Properties, problems *Problems) {
	get := func(name string) string {
		if value, ok := overrides[name]; ok {
			return value
		}
		return p[name]
	}
	var filter string // of the import being followed: a name, or a prefix and "*"
	im := importer.Importer{Root: root, Problems: problems}
	im.Read = func(name string, data []byte) {
		for _, line := range propfile.Parse(name, data, problems) {
			key, isDefault := strings.CutSuffix(line.Name, "?")
			prefix, isPrefix := strings.CutSuffix(filter, "*")
			switch {
			case line.IsImport && filter == "":
				filter = line.Value
				im.FollowImport(Statement{Pos: line.Pos, Keyword: "import", Args: []string{line.Name}}, get)
				filter = ""
			case line.IsImport, filter != "" && key != filter && (!isPrefix || !strings.HasPrefix(key, prefix)):
			case isDefault:
				p.setDefault(key, line.Value)
			default:
				p[key] = line.Value
			}
		}
	}
	for _, name := range propFiles {
		partition := strings.TrimSuffix(name, "/etc/build.prop")
		if slices.Contains(hadLegacyProps, partition) && !rootfs.Exists(root, name) {
			im.FollowFile(partition+"/default.prop", Pos{})
			name = partition + "/build.prop"
		}
		im.FollowFile(name, Pos{})
	}
	filter = "ro.*"
	im.FollowFile("/factory/factory.prop", Pos{})
}
