package rc

import (
	"cmp"
	"io/fs"
	"maps"
	"path"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

const deviceTree = "/proc/device-tree"

// bootloaderProperties returns the ro.boot.* properties. As on Android, the
// device tree wins over the command line, and that over bootconfig.
func bootloaderProperties(root fs.FS, cmdline string, problems *Problems) Properties {
	props := Properties{}
	bootconfig, _ := fs.ReadFile(root, "proc/bootconfig") // most kernels have none
	for _, arg := range append(splitCmdline(cmdline), splitBootconfig(string(bootconfig))...) {
		if arg, ok := strings.CutPrefix(arg, "androidboot."); ok {
			name, value, _ := strings.Cut("ro.boot."+arg, "=")
			if problems.Add(Pos{File: "kernel command line"}, sysprop.Check(name, value)) {
				props.setDefault(name, value) // ro.* is set once
			}
		}
	}
	node := cmp.Or(props["ro.boot.android_dt_dir"], deviceTree+"/firmware/android")
	maps.Copy(props, deviceTreeProperties(root, node, problems))

	// A bootloader that was not written for Android, such as U-Boot, leaves the board's number here.
	if serial := deviceTreeString(root, deviceTree+"/serial-number"); sysprop.Check("ro.boot.serialno", serial) == nil {
		props.setDefault("ro.boot.serialno", serial)
	}
	return props
}

func deviceTreeProperties(root fs.FS, node string, problems *Problems) Properties {
	if deviceTreeString(root, path.Join(node, "compatible")) != "android,firmware" {
		return nil
	}
	props := Properties{}
	entries, _ := fs.ReadDir(root, rootfs.Path(node)) // it has just been read from
	for _, entry := range entries {
		if entry.IsDir() || entry.Name() == "compatible" || entry.Name() == "name" {
			continue
		}
		file := path.Join(node, entry.Name())
		name := "ro.boot." + entry.Name()
		value := strings.ReplaceAll(deviceTreeString(root, file), ",", ".") // as Android does
		if problems.Add(Pos{File: file}, sysprop.Check(name, value)) {
			props.setDefault(name, value)
		}
	}
	return props
}

// deviceTreeString returns the first string of a property in the device tree, or "" if there is none.
func deviceTreeString(root fs.FS, name string) string {
	data, _ := rootfs.ReadFile(root, name)
	first, _, _ := strings.Cut(string(data), "\x00")
	return first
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
