// Package distro advises on what to install, in the words of the host's distribution.
//
//	err := fmt.Errorf("adb is not on PATH; %s", distro.Install("it", "adb"))
//
// Callers name packages as Debian does.
package distro

import (
	"os"
	"slices"
	"strings"
)

// A family is the distributions that share a package manager and the names of their packages.
type family struct {
	ids     []string          // of /etc/os-release
	command string            // that installs packages
	names   map[string]string // by Debian's, for those that it is known to have; nil if they are Debian's
}

// everywhere are the packages that have one name in all the families.
var everywhere = []string{"bc", "bison", "ca-certificates", "flex", "gcc", "m4", "make"}

var families = []family{
	{ids: []string{"debian", "ubuntu"}, command: "sudo apt-get install"},
	// These say that they are like Fedora, but lack most of its packages.
	{ids: []string{"rhel", "centos", "amzn", "ol"}, command: "sudo dnf install", names: map[string]string{
		"checkpolicy": "checkpolicy", "xz-utils": "xz", "libelf-dev": "elfutils-libelf-devel",
	}},
	{ids: []string{"fedora"}, command: "sudo dnf install", names: map[string]string{
		"qemu-system-x86": "qemu-system-x86", "qemu-system-arm": "qemu-system-aarch64", "qemu-system-gui": "qemu-ui-gtk",
		"adb": "android-tools", "fastboot": "android-tools", "checkpolicy": "checkpolicy", "secilc": "secilc",
		"xz-utils": "xz", "libelf-dev": "elfutils-libelf-devel",
	}},
	{ids: []string{"arch"}, command: "sudo pacman -S", names: map[string]string{
		"qemu-system-x86": "qemu-system-x86", "qemu-system-arm": "qemu-system-aarch64", "qemu-system-gui": "qemu-ui-gtk",
		"adb": "android-tools", "fastboot": "android-tools", "xz-utils": "xz", "libelf-dev": "libelf",
	}},
	{ids: []string{"suse", "opensuse"}, command: "sudo zypper install", names: map[string]string{
		"qemu-system-x86": "qemu-x86", "qemu-system-arm": "qemu-arm", "qemu-system-gui": "qemu-ui-gtk",
		"adb": "android-tools", "fastboot": "android-tools", "checkpolicy": "checkpolicy", "xz-utils": "xz", "libelf-dev": "libelf-devel",
	}},
	{ids: []string{"alpine"}, command: "sudo apk add", names: map[string]string{
		"qemu-system-x86": "qemu-system-x86_64", "qemu-system-arm": "qemu-system-aarch64", "qemu-system-gui": "qemu-ui-gtk",
		"adb": "android-tools", "fastboot": "android-tools", "xz-utils": "xz", "libelf-dev": "elfutils-dev",
	}},
}

// Install advises to install something that those packages hold: "install it with: sudo dnf install android-tools".
// Where the host's command for that is not known, it says only "install it".
func Install(what string, packages ...string) string {
	if command := Command(packages...); command != "" {
		return "install " + what + " with: " + command
	}
	return "install " + what
}

// Command returns the host's command that installs the packages, or "" if that is not known for all of them.
func Command(packages ...string) string {
	release, _ := os.ReadFile("/etc/os-release") // a host without one is of no known family
	return command(string(release), packages)
}

func command(release string, packages []string) string {
	f, isKnown := familyOf(release)
	if !isKnown || len(packages) == 0 {
		return ""
	}
	var names []string
	for _, name := range packages {
		if f.names != nil && !slices.Contains(everywhere, name) {
			name = f.names[name]
		}
		if name == "" {
			return ""
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return f.command + " " + strings.Join(names, " ")
}

// familyOf goes by a distribution's own name, and then by those that it says it is like.
func familyOf(release string) (family, bool) {
	fields := map[string]string{}
	for line := range strings.Lines(release) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		fields[name] = strings.Trim(value, `"'`)
	}
	for id := range strings.FieldsSeq(fields["ID"] + " " + fields["ID_LIKE"]) {
		if i := slices.IndexFunc(families, func(f family) bool { return slices.Contains(f.ids, id) }); i >= 0 {
			return families[i], true
		}
	}
	return family{}, false
}
