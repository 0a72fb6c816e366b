package fsmgr

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
)

// resolve returns the device for a source, which may be loop@FILE, mtd@PARTITION or LABEL=NAME.
// release is to be called after the attempt to mount it.
func resolve(source string, readOnly bool) (device string, release func(), err error) {
	if file, ok := strings.CutPrefix(source, "loop@"); ok {
		return attachLoop(file, readOnly)
	}
	device, err = locate(source)
	return device, func() {}, err
}

// locate returns the file that a source stands for.
func locate(source string) (string, error) {
	if name, ok := strings.CutPrefix(source, "mtd@"); ok {
		table, _ := os.ReadFile("/proc/mtd")
		return mtdDevice(string(table), name)
	}
	if label, ok := strings.CutPrefix(source, "LABEL="); ok {
		return labelledDevice(label)
	}
	return strings.TrimPrefix(source, "loop@"), nil
}

// WaitForSource is [WaitFor] for the source of a mount, however that is named.
func WaitForSource(source string, timeout time.Duration) error {
	deadline := time.Now().Add(timeout)
	file, err := locate(source)
	for err != nil && time.Now().Before(deadline) {
		time.Sleep(4 * recheck) // each look reads from every disk
		file, err = locate(source)
	}
	if err != nil {
		return err
	}
	return WaitFor(file, timeout)
}

// labelledDevice finds the ext2, ext3 or ext4 volume with the label. As on Android, no other kind is looked at.
func labelledDevice(label string) (string, error) {
	devices, _ := os.ReadDir("/sys/class/block") // with none, the error below is right
	for _, device := range devices {
		name := "/dev/" + strings.ReplaceAll(device.Name(), "!", "/")
		if found, ok := extLabel(name); ok && found == label {
			return name, nil
		}
	}
	return "", fmt.Errorf("no ext4 volume has the label %q", label)
}

func extLabel(device string) (label string, ok bool) {
	const superblock, magicAt, labelAt, labelSize = 1024, 56, 120, 16
	f, err := os.OpenFile(device, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return "", false
	}
	defer f.Close()
	b := make([]byte, labelAt+labelSize)
	if _, err := f.ReadAt(b, superblock); err != nil || string(b[magicAt:magicAt+2]) != "\x53\xef" {
		return "", false
	}
	label, _, _ = strings.Cut(string(b[labelAt:]), "\x00")
	return label, true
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
