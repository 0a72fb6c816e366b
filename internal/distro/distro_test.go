package distro

import (
	"strings"
	"testing"
)

func TestCommand(t *testing.T) {
	for _, c := range []struct{ release, packages, want string }{
		{"ID=debian\n", "qemu-system-arm ovmf", "sudo apt-get install qemu-system-arm ovmf"},
		{"ID=linuxmint\nID_LIKE=\"ubuntu debian\"\n", "adb", "sudo apt-get install adb"},
		{"VERSION_ID=43\nID=fedora\n", "qemu-system-arm m4", "sudo dnf install qemu-system-aarch64 m4"},
		{"ID=manjaro\nID_LIKE=arch\n", "adb fastboot", "sudo pacman -S android-tools"},
		{"ID=\"opensuse-tumbleweed\"\nID_LIKE=\"opensuse suse\"\n", "qemu-system-x86", "sudo zypper install qemu-x86"},
		{"ID=alpine\n", "qemu-system-x86", "sudo apk add qemu-system-x86_64"},
		{"ID=\"rocky\"\nID_LIKE=\"rhel centos fedora\"\n", "qemu-system-x86", ""},
		{"ID=arch\n", "m4 checkpolicy", ""},
		{"ID=nixos\n", "m4", ""},
		{"", "m4", ""},
		{"ID=debian\n", "", ""},
	} {
		if got := command(c.release, strings.Fields(c.packages)); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
