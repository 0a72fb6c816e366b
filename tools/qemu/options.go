package qemu

import (
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
)

// Options change one boot of an image. Every port of the host admits only this process's user, and root.
type Options struct {
	Overlay initramfs.Overlay

	Data    string  // a disk image that keeps /data, made if there is none
	Shares  []Share // mounted by [Machine.AwaitBoot]
	ADBPort int     // on 127.0.0.1, forwarded to adbd
	GDBPort int     // on 127.0.0.1; the machine waits for a debugger before its first instruction
	Viewer  Viewer  // of the screen, if the target has a display

	// NAT gives the guest a way out, with DNS, once [Machine.AwaitBoot] has returned. It does not lead to the host's loopback.
	NAT bool

	// Forwards lead from the host's ports to the guest's, and Reverses from the guest's to the host's.
	// Both work once [Machine.AwaitBoot] has returned.
	Forwards, Reverses []PortPair

	// ShareOwner is who, in the guest, owns the shared files of the host's user. Without it root does.
	ShareOwner *Owner

	// SharesLater readies a machine that has no Shares for [Machine.Lend].
	SharesLater bool

	Memory int      // in MiB, in place of the target's
	Args   []string // more arguments for QEMU

	// Roomy makes the machine a place for programs that expect a phone. Unless the target states its memory, it has 2 GiB.
	// It has /dev/tun, and /data is on a large disk that ends with the machine.
	Roomy bool

	// Needs32Bit says that a 32-bit ARM program is to run. A host that runs none then emulates the machine.
	Needs32Bit bool

	// BootImage is a boot.img to boot in place of the image's kernel and ramdisk. No driver can be added to it.
	BootImage  string
	VendorBoot string

	// Diskless boots a board's kernel and ramdisk directly, without its firmware and disk.
	Diskless bool

	// Warm resumes a saved machine, which Prepare makes if there is none.
	Warm bool

	// BootLimit is how long a boot may take, in place of a time that suits the scripts.
	BootLimit time.Duration

	// Unlinked boots the system as it would boot on its own: with no link to
	// the host, and so with no shares, and with a shell on its console.
	Unlinked bool
}

// deviceKinds are all that a machine can be given, in the order in which the guest finds them.
var deviceKinds = []deviceKind{dataDisk, scratchDisk, roomyKernel, androidDisk, shares, network, buildTime, tunnels, screen, debugger}
