// Package userdata looks after a board's /data, as Android's fs_mgr does for an fstab's flags check and resize.
//
//	err := userdata.Check() // before it is mounted
//	err = userdata.Grow()   // after
//
// Nothing here formats it. What cannot be mended is left for its owner to rescue.
package userdata

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/property"
)

const (
	device = "/dev/block/by-name/userdata"
	fsck   = "/system/bin/e2fsck"
)

// e2fsck's exit status is a sum of these. Any less means that the file system is sound, or has been made so.
const (
	errorsLeft  = 4
	couldNotRun = 8
	interrupted = 32
)

// doubtsSuperblock reports whether a copy of the superblock is worth trying. An e2fsck that was
// killed has found no fault in the first, and the copies know nothing of what was written lately.
func doubtsSuperblock(status int) bool { return status >= couldNotRun && status&interrupted == 0 }

// Check mends the file system, and has its partition fill the card. If that leaves room for [Grow], it sets sys.userdata.grow.
func Check() error {
	if err := fsmgr.WaitFor(device, fsmgr.DeviceTimeout); err != nil {
		return err
	}
	if _, err := os.Stat(fsck); err != nil {
		announce("/data is not checked, because this system has no " + fsck)
	} else if err := (mender{device: device, fsck: runFsck, mounts: mounts}).mend(); err != nil {
		toKernelLog(err.Error())
		return err
	}
	errPartition := growPartition()
	fs, err := measure(device)
	if err == nil && fs.hasRoom() {
		err = property.Set("sys.userdata.grow", "1")
	}
	return errors.Join(errPartition, err)
}

// A mender decides how much to ask of e2fsck.
type mender struct {
	device string
	fsck   func(args ...string) (status int)
	mounts func() bool
}

func (m mender) mend() error {
	if format := foreignFormat(m.device); format != "" {
		return fmt.Errorf("%s holds %s and not ext4, and is left as it is", m.device, format)
	}
	status := couldNotRun
	for _, block := range superblocks {
		// From a copy with lost descriptors e2fsck would start afresh, and then overwrite the good copies.
		if doubtsSuperblock(status) && isPlausible(m.device, block) {
			status = m.fsckFrom(block)
		}
	}
	// One repair can bring another fault to light, and the kernel refuses some file systems that are marked as clean.
	if status < couldNotRun && (status >= errorsLeft || !m.mounts()) {
		status = m.fsck("-f", "-y", m.device)
	}
	if status >= errorsLeft {
		return fmt.Errorf("%s could not be mended, and is not formatted", m.device)
	}
	return nil
}

// fsckFrom uses -y, as Android does. With -p, e2fsck would not turn to the copies of damaged descriptors.
func (m mender) fsckFrom(superblock int64) (status int) {
	if superblock == 0 {
		// This replays the journal. It goes through all the files only if the kernel has noted an error.
		return m.fsck("-y", m.device)
	}
	status = m.fsck("-f", "-y", "-B", strconv.Itoa(blockSize), "-b", strconv.FormatInt(superblock, 10), m.device)
	// A copy that the kernel wrote while growing says that the journal is in use. From such a one
	// e2fsck replays the journal and restores the first superblock, but then gives up.
	if doubtsSuperblock(status) && isPlausible(m.device, 0) {
		status = m.fsck("-f", "-y", m.device)
	}
	return status
}

func runFsck(args ...string) (status int) {
	if args[0] == "-f" {
		announce("mending /data: e2fsck " + strings.Join(args, " "))
	}
	cmd := exec.Command(fsck, args...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() < 0 {
		fmt.Fprintln(os.Stderr, "e2fsck:", err)
		return interrupted
	}
	return cmd.ProcessState.ExitCode()
}

// mounts tries it in a folder of its own.
func mounts() bool {
	dir, err := os.MkdirTemp("/mnt", "userdata")
	if err == nil {
		defer os.Remove(dir)
		err = fsmgr.Mount{Source: device, Target: dir, Type: "ext4", Flags: unix.MS_NOATIME | unix.MS_NOSUID | unix.MS_NODEV}.Do()
	}
	if err == nil {
		err = unix.Unmount(dir, 0)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	return err == nil
}

// announce also reaches the console, since logd has not started and a repair may take minutes.
func announce(text string) {
	fmt.Println(text)
	toKernelLog(text)
}

func toKernelLog(text string) {
	_ = ctlfile.Write("/dev/kmsg", "<2>userdata: "+text+"\n") // it is in logcat in any case
}
