package rc

import (
	"io/fs"
	"maps"
	"strings"
)

// propFiles are read in this order, and a later value wins.
var propFiles = []string{
	"/default.prop", "/system/build.prop", "/system_ext/etc/build.prop", "/vendor/default.prop",
	"/vendor/build.prop", "/odm/etc/build.prop", "/product/etc/build.prop",
}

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
// androidboot.* on the kernel's command line and in /proc/bootconfig, and from
// /system/etc/prop.d/*.qprop. ro.hardware and its like, and the ABI lists for
// the ro.zygote in force, are derived from those.
func BootProperties(root fs.FS, cmdline string) (Properties, Problems) {
	props, overrides := Properties{}, Properties{}
	var problems Problems

	// Both are read before the files, whose imports may name them.
	bootconfig, _ := fs.ReadFile(root, "proc/bootconfig") // most kernels have none
	for _, arg := range append(splitCmdline(cmdline), splitBootconfig(string(bootconfig))...) {
		if arg, ok := strings.CutPrefix(arg, "androidboot."); ok {
			name, value, _ := strings.Cut("ro.boot."+arg, "=")
			if problems.add(Pos{File: "kernel command line"}, checkProperty(name, value)) {
				overrides.setDefault(name, value) // ro.* is set once
			}
		}
	}
	quoted := importer{root: root, problems: &problems}
	quoted.read = func(name string, data []byte) {
		if strings.HasSuffix(name, ".qprop") {
			overrides.readQuoted(name, data, &problems)
		}
	}
	quoted.follow("/system/etc/prop.d", Pos{})
	for _, k := range kernelProps {
		overrides.setDefault(k.to, overrides[k.from])
	}

	props.readFiles(root, overrides, &problems)
	maps.Copy(props, overrides)
	for _, k := range kernelProps {
		props.setDefault(k.to, props[k.from])
		props.setDefault(k.to, k.fallback)
	}
	props.deriveABIs()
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
	im := importer{root: root, problems: problems}
	im.read = func(name string, data []byte) {
		for _, line := range parseProps(name, data, problems) {
			key, isDefault := strings.CutSuffix(line.name, "?")
			prefix, isPrefix := strings.CutSuffix(filter, "*")
			switch {
			case line.isImport && filter == "":
				filter = line.value
				im.followImport(Statement{line.pos, "import", []string{line.name}}, get)
				filter = ""
			case line.isImport, filter != "" && key != filter && (!isPrefix || !strings.HasPrefix(key, prefix)):
			case isDefault:
				p.setDefault(key, line.value)
			default:
				p[key] = line.value
			}
		}
	}
	for _, name := range propFiles {
		im.followFile(name, Pos{})
	}
}

// splitCmdline splits at spaces outside double quotes, and drops the quotes.
func splitCmdline(cmdline string) []string {
	quoted := false
	args := strings.FieldsFunc(cmdline, func(r rune) bool {
		quoted = quoted != (r == '"')
		return !quoted && (r == ' ' || r == '\t' || r == '\n')
	})
	for i, arg := range args {
		args[i] = strings.ReplaceAll(arg, `"`, "")
	}
	return args
}

// splitBootconfig turns each line `key = "a", "b"` into key=a,b.
func splitBootconfig(text string) (args []string) {
	for line := range strings.Lines(text) {
		if key, values, ok := strings.Cut(strings.TrimSpace(line), " = "); ok {
			args = append(args, key+"="+strings.Trim(strings.ReplaceAll(values, `", "`, ","), `"'`))
		}
	}
	return args
}
