package request

import (
	"errors"

	"github.com/zygoboot/zygoboot/images"
)

const (
	unguarded    = "zygoboot keeps the host's other users from a port, so a machine that boots on its own cannot have "
	unguardedVNC = unguarded + "VNC; give QEMU a socket in a folder of your own, as in --display=headless -- -vnc unix:DIR/vnc"
)

// checkConflicts refuses flags that cannot go with each other, or with the target.
func (r *Request) checkConflicts(t *images.Target) error {
	var (
		bootImage = r.Machine.BootImage != ""
		shares    = len(r.Machine.Shares) > 0
		android   = len(r.Android) > 0 || t.Android != nil
	)
	for _, conflict := range []struct {
		one, other bool
		why        string
	}{
		{bootImage, r.wantsDisplay(), "a display needs the target's own kernel and ramdisk, so it cannot go with --boot-img"},
		{bootImage, shares, "a shared folder needs the target's own kernel and ramdisk, so it cannot go with a boot image"},
		{bootImage, android, "an Android tree needs the target's own kernel and ramdisk, so it cannot go with a boot image"},
		{bootImage, r.wantsSELinux(), "a boot image has its own ramdisk, so --selinux cannot give it a policy; build it with one"},
		{!bootImage, r.Machine.VendorBoot != "", "--vendor-boot needs --boot-img, which holds the kernel"},
		{r.DryRun, r.Screenshot != "", "--dry-run boots nothing, so there is no screen for --screenshot"},
		{r.DryRun, shares, "zygoboot mounts the shared folders, so a machine that boots on its own cannot have any"},
		{r.DryRun, len(r.Machine.Forwards)+len(r.Machine.Reverses) > 0, "zygoboot carries the connections of --forward and --reverse, so a machine that boots on its own cannot have any"},
		{r.Strace, r.DebugPort != 0, "a program can have only one tracer, so --strace cannot go with --gdb"},
		{r.DryRun, r.Machine.NAT, "zygoboot keeps the guest from the host's loopback, so a machine that boots on its own cannot have --net"},
		{r.DryRun, r.Machine.ADBPort != 0, unguarded + "--adb; run it without --dry-run"},
		{r.DryRun, r.Machine.GDBPort != 0, unguarded + "--gdb; give QEMU a socket in a folder of your own, as in -- -S -gdb unix:DIR/gdb,server=on,wait=off"},
		{r.DryRun, r.Screen.Shown == ByVNC, unguardedVNC},
		{t.SELinux == nil, len(r.Denials) > 0, "--denials needs SELinux; add --selinux enforcing or permissive"},
	} {
		if conflict.one && conflict.other {
			return errors.New(conflict.why)
		}
	}
	return nil
}
