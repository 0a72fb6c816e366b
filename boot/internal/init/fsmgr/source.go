package fsmgr

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
)

// resolve returns the device for a source, which may be loop@FILE or mtd@PARTITION.
// release is to be called after the attempt to mount it.
func resolve(source string, readOnly bool) (device string, release func(), err error) {
	if file, ok := strings.CutPrefix(source, "loop@"); ok {
		return attachLoop(file, readOnly)
	}
	if name, ok := strings.CutPrefix(source, "mtd@"); ok {
		table, _ := os.ReadFile("/proc/mtd")
		source, err = mtdDevice(string(table), name)
	}
	return source, func() {}, err
}

// mtdDevice finds a partition in lines such as: mtd0: 00040000 00020000 "misc"
func mtdDevice(table, name string) (string, error) {
	for line := range strings.Lines(table) {
		device, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		if number, ok := strings.CutPrefix(device, "mtd"); ok && strings.HasSuffix(rest, ` "`+name+`"`) {
			return "/dev/mtdblock" + number, nil
		}
	}
	return "", fmt.Errorf("there is no MTD partition %q", name)
}

// attachLoop gives file a loop device, which the kernel frees once it is neither open nor mounted.
func attachLoop(file string, readOnly bool) (device string, release func(), err error) {
	access := os.O_RDWR
	if readOnly {
		access = os.O_RDONLY
	}
	backing, err := os.OpenFile(file, access|unix.O_NONBLOCK, 0)
	if err != nil {
		return "", nil, err
	}
	defer backing.Close()
	_ = modprobe.Load("loop") // it may be built in
	control, err := os.Open("/dev/loop-control")
	if err != nil {
		return "", nil, fmt.Errorf("%w (add the module loop to the target)", err)
	}
	defer control.Close()
	number, err := unix.IoctlRetInt(int(control.Fd()), unix.LOOP_CTL_GET_FREE)
	if err != nil {
		return "", nil, fmt.Errorf("find a free loop device: %w", err)
	}
	loop, err := os.OpenFile("/dev/loop"+strconv.Itoa(number), access, 0)
	if err != nil {
		return "", nil, err
	}
	config := unix.LoopConfig{Fd: uint32(backing.Fd()), Info: unix.LoopInfo64{Flags: unix.LO_FLAGS_AUTOCLEAR}}
	if err := unix.IoctlLoopConfigure(int(loop.Fd()), &config); err != nil {
		loop.Close()
		return "", nil, fmt.Errorf("attach %s: %w", loop.Name(), err)
	}
	return loop.Name(), func() { loop.Close() }, nil
}
