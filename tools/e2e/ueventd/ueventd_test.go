// Package ueventd_test checks ueventd against a kernel's real devices.
package ueventd_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/diskfs/go-diskfs/partition/gpt"
	"github.com/diskfs/go-diskfs/partition/mbr"
	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const vendorRules = `
subsystem tty
    dirname /dev/serial
/dev/full                     0640 radio  log
/dev/serial/tty1              0660 system radio
/dev/block/by-name/modem      0660 root   radio
/sys/devices/virtual/mem/zer* uevent    0660 system log
/sys/devices/virtual/net/lo   mtu       0644 radio  radio
/sys/class/block/vd*          ro        0640 system system
`

const (
	sector   = 512
	diskSize = 4 << 20
	start    = 2048 // of each disk's first partition, in sectors
)

// newDisk returns QEMU's arguments for a virtio disk that write has filled.
func newDisk(t *testing.T, target, id string, write func(*os.File) error) []string {
	f, err := os.Create(filepath.Join(t.TempDir(), id))
	if err == nil {
		err = errors.Join(f.Truncate(diskSize), write(f), f.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	device := "virtio-blk-pci"
	if target == boottest.ARM64 {
		device = "virtio-blk-device"
	}
	return []string{"-drive", fmt.Sprintf("if=none,format=raw,id=%s,file=%s", id, f.Name()), "-device", device + ",drive=" + id}
}

func writeGPT(f *os.File) error {
	table := gpt.Table{ProtectiveMBR: true, Partitions: []*gpt.Partition{
		{Index: 1, Name: "modem", Type: gpt.LinuxFilesystem, Start: start, End: start + 7},
		{Index: 2, Name: "../two words", Type: gpt.LinuxFilesystem, Start: start + 8, End: start + 15},
	}}
	_, err := f.WriteAt([]byte("modem's data"), start*sector)
	return errors.Join(err, table.Write(f, diskSize))
}

// writeMBR writes one partition with as much of an ext4 superblock as holds the label.
func writeMBR(f *os.File) error {
	table := mbr.Table{Partitions: []*mbr.Partition{{Index: 1, Type: mbr.Linux, Start: start, Size: 16}}}
	var volume [2048]byte
	copy(volume[:], "label's data")
	copy(volume[1024+0x38:], "\x53\xef")
	copy(volume[1024+0x78:], "labelled")
	_, err := f.WriteAt(volume[:], start*sector)
	return errors.Join(err, table.Write(f, diskSize))
}

func TestUeventd(t *testing.T) { testUeventd(t, boottest.X86) }

func testUeventd(t *testing.T, target string) {
	g := boottest.Boot(t, boottest.Options{
		Target: target,
		Files:  []initramfs.Copy{{Source: boottest.WriteFile(t, "ueventd.rc", vendorRules), Path: "/vendor/etc/ueventd.rc"}},
		Args:   append(newDisk(t, target, "gpt", writeGPT), newDisk(t, target, "mbr", writeMBR)...),
	})
	wantOwner := func(t *testing.T, path, want string) {
		t.Helper()
		fields := strings.Fields(g.Sh(t, "ls -l "+path))
		if got := fields[0][len(fields[0])-9:] + " " + fields[2] + " " + fields[3]; got != want {
			t.Errorf("%s is %s, want %s", path, got, want)
		}
	}
	wantDisks := func(t *testing.T) {
		t.Helper()
		for link, want := range map[string]string{"modem": "modem's data", "labelled": "label's data", ".._two_words": strings.Repeat("\x00", 12)} {
			if got := g.Eventually(t, "head -c 12 /dev/block/by-name/"+link); got != want {
				t.Errorf("%s starts with %q, want %q", link, got, want)
			}
		}
		node := g.Sh(t, "readlink /dev/block/by-name/modem")
		wantOwner(t, node, "rw-rw---- root radio")
		wantOwner(t, "/sys/class/block/"+filepath.Base(node)+"/ro", "rw-r----- system system")
	}

	t.Run("coldboot", func(t *testing.T) {
		wantOwner(t, "/dev/hwbinder", "rw-rw-rw- root root")
		wantOwner(t, "/dev/full", "rw-r----- radio log")
		wantOwner(t, "/dev/serial/tty1", "rw-rw---- system radio")
		wantOwner(t, "/sys/devices/virtual/mem/zero/uevent", "rw-rw---- system log")
	})
	// No script loads virtio_blk, so the disks show that modules load by modalias.
	t.Run("disks that appear later", wantDisks)

	t.Run("coldboot does all that announcing every device would", func(t *testing.T) {
		// Of each node and link, everything but its size and time.
		snapshot := func() (lines []string) {
			for line := range strings.Lines(g.Sh(t, "ls -lR /dev")) {
				if f := strings.Fields(line); len(f) > 4 && strings.ContainsAny(f[0][:1], "bcl") {
					lines = append(lines, strings.Join(append(f[:4:4], f[len(f)-1]), " "))
				}
			}
			return lines
		}
		before := snapshot()
		g.Sh(t, `rm /dev/serial/tty; for f in /sys/dev/*/*/uevent; do printf add > $f; done`)
		// Events are handled in order, so one for a device with no node shows when all of those have been.
		g.Sh(t, `cd /sys/devices/virtual/net/lo && chmod 0600 mtu && printf change > uevent`)
		g.Eventually(t, `test "$(stat -c %a /sys/devices/virtual/net/lo/mtu)" = 644`)
		if diff := cmp.Diff(before, snapshot()); diff != "" || len(before) < 50 {
			t.Errorf("/dev has %d entries, and changed:\n%s", len(before), diff)
		}
	})

	t.Run("hotplug", func(t *testing.T) {
		const driver = "/sys/bus/virtio/drivers/virtio_blk"
		devices := g.Sh(t, "cd "+driver+" && echo virtio*")
		g.Sh(t, "for d in "+devices+"; do echo $d > "+driver+"/unbind; done")
		g.Eventually(t, `test "$(echo /dev/block/by-name/* /dev/block/vd*)" = '/dev/block/by-name/* /dev/block/vd*'`)
		g.Sh(t, "for d in "+devices+"; do echo $d > "+driver+"/bind; done")
		wantDisks(t)
	})

	t.Run("disks that are there at coldboot", func(t *testing.T) {
		g.Sh(t, "rm -r /dev/block && setprop ctl.restart ueventd")
		wantDisks(t)
	})
}
