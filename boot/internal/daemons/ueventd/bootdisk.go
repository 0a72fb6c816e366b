package ueventd

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

// A board's loader names its boot partition in androidboot.boot_part_uuid. Only
// the disk that has that partition gets the links that the system is mounted by.

// Disks are taken to have all appeared once no device has for quietTime, which
// outlasts the second that Linux gives a USB disk to spin up.
const (
	quietTime   = 1500 * time.Millisecond
	longestWait = 10 * time.Second // half of what mount_all waits
)

// A bootDisk is the search for the disk that the system was loaded from.
type bootDisk struct {
	partUUID string   // empty if the loader named none, so that any disk will do
	order    []string // in which U-Boot tries disks, such as mmc0 and usb0

	candidates []string // the devpaths of the disks that have the partition
	firstSeen  time.Time
	decided    bool
	devpath    string // empty until decided, and after that if copies could not be told apart
}

// withholds returns the names in /dev/block/by-name that a block device may not take, or not yet.
func (b *bootDisk) withholds(e uevent) []string {
	switch disk := path.Dir(e.devpath); {
	case b.partUUID == "" || disk == b.devpath:
		return nil
	case slices.Contains(b.candidates, disk): // android is never written, so a copy's is as good
		return []string{"boot", "userdata", "android_a", "android_b"}
	}
	return []string{"boot", "userdata", "android", "android_a", "android_b"}
}

// notice looks at a new block device.
func (b *bootDisk) notice(e uevent) {
	disk := path.Dir(e.devpath)
	if b.partUUID == "" || b.decided || slices.Contains(b.candidates, disk) || !strings.EqualFold(partUUIDOf(e), b.partUUID) {
		return
	}
	if len(b.candidates) == 0 {
		b.firstSeen = time.Now()
	}
	b.candidates = append(b.candidates, disk)
}

// mayHaveCopies reports whether the UUID is of version 8. A build gives that to
// disk.img, and so to all its copies. `zygoboot flash` gives each card a random one.
func (b *bootDisk) mayHaveCopies() bool {
	const versionAt = len("xxxxxxxx-xxxx-")
	return len(b.partUUID) > versionAt && b.partUUID[versionAt] == '8'
}

// settleBootDisk decides on the boot disk, unless a copy of it may yet appear.
// isQuiet waits for that long, and reports whether no device came meanwhile.
func (d *daemon) settleBootDisk(isQuiet func(time.Duration) bool) {
	b := &d.boot
	if b.decided || len(b.candidates) == 0 {
		return
	}
	for b.mayHaveCopies() && time.Since(b.firstSeen) < longestWait {
		if !isQuiet(quietTime) {
			return
		}
		if len(d.aliases) == 0 && !d.loading.Load() {
			break
		}
	}
	b.decided, b.devpath = true, firstInBootOrder(b.candidates, b.order)
	if b.devpath == "" {
		reportCopies(b.candidates)
		return
	}
	for _, name := range list("/sys" + b.devpath) {
		if strings.HasPrefix(name, path.Base(b.devpath)) {
			d.addNode(describe(b.devpath + "/" + name))
		}
	}
}

// reportCopies writes to the console too, for the boot is about to stop.
func reportCopies(devpaths []string) {
	var names []string
	for _, devpath := range devpaths {
		names = append(names, path.Base(devpath))
	}
	text := fmt.Sprintf("%s are copies of one image, so it is not known which was booted, and none is used for /data; "+
		"remove one, or write it with `zygoboot flash --keep-data`", strings.Join(names, " and "))
	logger.Errorf("%s", text)
	warn("writing to", "/dev/kmsg", ctlfile.Write("/dev/kmsg", "<2>ueventd: "+text+"\n"))
}

// firstInBootOrder returns the one of several identical disks that U-Boot comes to first, or "" if that cannot be known.
func firstInBootOrder(disks, order []string) string {
	if len(disks) == 1 {
		return disks[0]
	}
	for _, target := range order {
		bus := strings.TrimRight(target, "0123456789")
		if bus == "sata" || bus == "ide" {
			bus = "scsi"
		}
		onBus := slices.DeleteFunc(slices.Clone(disks), func(disk string) bool { return uBootBus(disk) != bus })
		offPCI := func(disk string) bool { return !strings.Contains(disk, "/pci") }
		switch {
		case len(onBus) == 0:
			continue
		case len(onBus) == 1:
			return onBus[0]
		case bus == "mmc", bus == "usb", slices.ContainsFunc(onBus, offPCI):
			return "" // U-Boot and Linux number these differently
		}
		// Both go through PCI by address. Length comes first so that ata2 precedes ata10.
		return slices.MinFunc(onBus, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	}
	return ""
}

// uBootBus returns U-Boot's name for the way that a disk is attached.
func uBootBus(devpath string) string {
	switch name := path.Base(devpath); {
	case strings.Contains(devpath, "/usb"):
		return "usb"
	case strings.HasPrefix(name, "mmcblk"):
		return "mmc"
	case strings.HasPrefix(name, "nvme"):
		return "nvme"
	case strings.HasPrefix(name, "vd"):
		return "virtio"
	}
	return "scsi"
}
