package init_test

import (
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestWhatDevicesCountOn(t *testing.T) {
	t.Parallel() // most of it is a wait for an absent device
	disk := filepath.Join(t.TempDir(), "fw.img")
	contents := filepath.Dir(boottest.WriteFile(t, "here", "fw "))
	androidtest.Run(t, "mke2fs", "-q", "-t", "ext4", "-L", "fw_a", "-d", contents, disk, "8M")
	text := func(path, text string) initramfs.Copy {
		return initramfs.Copy{Source: boottest.WriteFile(t, filepath.Base(path), text), Path: path}
	}
	g := guest{boottest.Boot(t, boottest.Options{
		Scripts:  []string{"testdata/device.rc"},
		StandIns: true,
		Props:    map[string]string{"ro.boot.slot_suffix": "_a", "persist.init.dont_start_class.held": "yes"},
		Files: append(probe(t, "arm64", "/vendor/bin/foreign"),
			initramfs.Copy{Source: "testdata/fstab.device", Path: "/vendor/etc/fstab.device"},
			text("/system/etc/prop.default", "test.default=1"),
			text("/vendor_dlkm/etc/build.prop", "ro.product.vendor.model=Mine"),
		),
		Args: []string{"-drive", "file=" + disk + ",format=raw,if=virtio"},
	})}
	t.Run("the boot's triggers have run", func(t *testing.T) {
		g.expect(t, "getprop test.boot_ran", "1")
		g.await(t, control.Stage, control.BootTriggers, "")
	})
	t.Run("mounts", func(t *testing.T) {
		g.expect(t, "cd /mnt; cat slot/here context/here label/here command/here", "fw fw fw fw")
		g.await(t, control.Failure, "mount_all", "/mnt/absent is skipped")
		g.await(t, control.Failure, "mount_all", "/dev/block/mapper/odm")
	})
	t.Run("services", func(t *testing.T) {
		g.expect(t, "echo $(getprop init.svc.idle) [$(getprop init.svc.held)]", "stopped []")
		g.expect(t, "cat "+g.proc(t, "grouped")+"/status", "Gid: 1001", "Groups: 3003 N")
		g.expect(t, "cat "+g.proc(t, "foreign")+"/cmdline", "stand-in")
		g.Eventually(t, "logcat -d -s init | grep 'foreign is for another architecture'")
	})
	t.Run("properties", func(t *testing.T) {
		g.expect(t, "getprop", "[test.default]: [1]", "[ro.product.model]: [Mine]", "[ro.serialno]: [qemu-x86_64]", "[ro.debuggable]: [0]",
			"[ro.build.fingerprint]: [zygoboot/qemu-x86_64/qemu-x86_64:12/zygoboot/0:userdebug/test-keys]")
		g.Sh(t, `test -d /sdcard/Download && test -z "$LD_PRELOAD"`)
	})
	t.Run("modprobe", func(t *testing.T) {
		g.Sh(t, "modprobe -a -d /lib/modules virtio_net && grep ^net_failover /proc/modules")
		g.Sh(t, "modprobe -r virtio_net && ! grep failover /proc/modules")
	})
}
