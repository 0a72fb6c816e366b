package images

import (
	"fmt"

	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// A loader is a way to tell firmware what to boot.
type loader struct {
	needsMBR, needsEFI bool
	// bootOrder is a word for the command line, through which the firmware tells the guest the order in which it tries disks.
	bootOrder string
	// configure returns files for the boot partition. The board's own lines go at the end of the first.
	configure func(e bootEntry) []loaderFile

	// counter is the program that chooses between slots, if the target has them.
	counter slots.Loader
}

type loaderFile struct{ path, text string }

// A bootEntry names files in the root of the boot partition.
type bootEntry struct {
	title, kernel, ramdisk, deviceTree, cmdline string

	isLocked bool // nobody at a keyboard or serial line may change what is booted
}

// ifLocked returns the lines if the entry is locked.
func (e bootEntry) ifLocked(lines string) string {
	if !e.isLocked {
		return ""
	}
	return lines
}

// withDeviceTree is the line that names the device tree, if the board has one.
// Otherwise the firmware passes on its own.
func (e bootEntry) withDeviceTree(prefix string) string {
	if e.deviceTree == "" {
		return ""
	}
	return prefix + e.deviceTree + "\n"
}

func (e bootEntry) systemdBootSettings() string {
	return "timeout 0\n" + e.ifLocked("editor no\nauto-entries no\nauto-firmware no\n")
}

func (e bootEntry) piSettings(ramdiskLine string) string {
	return "arm_64bit=1\nenable_uart=1\nupstream_kernel=1\nkernel=" + e.kernel + "\n" + ramdiskLine + e.withDeviceTree("device_tree=")
}

var loaders = map[string]loader{
	"extlinux": {counter: slots.UBoot, bootOrder: `androidboot.boot_targets="${boot_targets}"`, configure: func(e bootEntry) []loaderFile {
		return []loaderFile{{"extlinux/extlinux.conf", e.ifLocked("prompt 0\n") + fmt.Sprintf(
			"default %s\n\nlabel %[1]s\n\tlinux /%s\n\tinitrd /%s\n%s\tappend %s\n",
			e.title, e.kernel, e.ramdisk, e.withDeviceTree("\tfdt /"), e.cmdline)}}
	}},

	"systemd-boot": {counter: slots.SystemdBoot, needsEFI: true, configure: func(e bootEntry) []loaderFile {
		return []loaderFile{
			{"loader/loader.conf", "default zygoboot.conf\n" + e.systemdBootSettings()},
			{"loader/entries/zygoboot.conf", fmt.Sprintf("title %s\nlinux /%s\ninitrd /%s\n%soptions %s\n",
				e.title, e.kernel, e.ramdisk, e.withDeviceTree("devicetree /"), e.cmdline)},
		}
	}},

	"raspberrypi": {counter: slots.UBoot, needsMBR: true, configure: func(e bootEntry) []loaderFile {
		return []loaderFile{
			{"config.txt", e.piSettings("initramfs " + e.ramdisk + " followkernel\n")},
			{"cmdline.txt", e.cmdline + "\n"},
		}
	}},
}
