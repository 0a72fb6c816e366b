package ueventd

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestFirstInBootOrder(t *testing.T) {
	disks := map[string]string{
		"vda":  "/devices/platform/pcie/pci0000:00/0000:00:01.0/virtio0/block/vda",
		"vdb":  "/devices/platform/pcie/pci0000:00/0000:00:02.0/virtio1/block/vdb",
		"mmio": "/devices/platform/a003e00.virtio_mmio/virtio2/block/vdc",
		"sata": "/devices/pci0000:00/0000:00:1f.2/ata1/host0/target0:0:0/0:0:0:0/block/sda",
		"usb":  "/devices/pci0000:00/0000:00:04.0/usb2/2-1/2-1:1.0/host6/target6:0:0/6:0:0:0/block/sdb",
		"sd":   "/devices/platform/fe320000.mmc/mmc_host/mmc1/mmc1:aaaa/block/mmcblk1",
		"emmc": "/devices/platform/fe330000.mmc/mmc_host/mmc2/mmc2:0001/block/mmcblk2",
	}
	const qemu = "qfw usb0 scsi0 virtio0 nvme0 dhcp"
	for _, c := range []struct{ candidates, order, want string }{
		{"vda", "", "vda"},
		{"vda sata", qemu, "sata"},
		{"vda sata usb", qemu, "usb"},
		{"vdb vda", qemu, "vda"},
		{"usb sd", "mmc1 mmc0 usb0", "sd"},
		{"vda sata", "sata virtio", "sata"},
		{"vda mmio", qemu, ""},
		{"sd emmc usb", "mmc1 mmc0 usb0", ""},
		{"vda sata", "", ""},
		{"vda sata", "${boot_targets}", ""},
	} {
		var candidates []string
		for name := range strings.FieldsSeq(c.candidates) {
			candidates = append(candidates, disks[name])
		}
		if got := firstInBootOrder(candidates, strings.Fields(c.order)); got != disks[c.want] {
			t.Errorf("%s in the order %q: got %q, want %q", c.candidates, c.order, got, c.want)
		}
	}
}

func TestOnlyAnIDThatCopiesShareIsWaitedOn(t *testing.T) {
	for id, wantAtOnce := range map[string]bool{
		"12345678-1234-4234-8234-123456789abc": true,
		"12345678-1234-8234-8234-123456789abc": false,
	} {
		own := uevent{devpath: "/devices/none/block/vdb/vdb1", partuuid: strings.ToUpper(id)}
		other := uevent{devpath: "/devices/none/block/vda/vda1", partuuid: "another"}
		d := daemon{boot: bootDisk{partUUID: id}}
		busy := func(time.Duration) bool { return false }
		d.boot.notice(other)
		d.settleBootDisk(busy)
		d.boot.notice(own)
		d.settleBootDisk(busy)
		if atOnce := d.boot.withholds(own) == nil; atOnce != wantAtOnce || slices.Contains(d.boot.withholds(own), "android") {
			t.Errorf("%s: chosen while devices still appear: %v", id, atOnce)
		}
		d.settleBootDisk(func(time.Duration) bool { return true })
		if d.boot.withholds(own) != nil || !slices.Contains(d.boot.withholds(other), "userdata") {
			t.Errorf("%s: the boot disk is %q", id, d.boot.devpath)
		}
	}
}

func TestReadPartUUID(t *testing.T) {
	for _, sector := range []int{512, 4096} {
		disk := make([]byte, 5*sector)
		copy(disk[sector:], "EFI PART")
		disk[sector+72], disk[sector+84] = 3, 128
		copy(disk[3*sector+128+16:], "\x28\x73\x2a\xc1\x1f\xf8\xd2\x11\xba\x4b\x00\xa0\xc9\x3e\xc9\x3b")
		if got := readPartUUID(bytes.NewReader(disk), int64(sector), 2); got != "c12a7328-f81f-11d2-ba4b-00a0c93ec93b" {
			t.Errorf("sectors of %d: %q", sector, got)
		}
		if got := readPartUUID(bytes.NewReader(disk[sector:]), int64(sector), 2); got != "" {
			t.Errorf("without a table: %q", got)
		}
	}
}
