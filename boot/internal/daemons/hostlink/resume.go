package hostlink

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

// awaitIdle returns once the processors have rested for longer than the zygotes
// wait to fill their pools. What a machine has left to do when it is saved, it
// does again each time that it is resumed.
func awaitIdle() error {
	const (
		period  = 300 * time.Millisecond
		longest = 10 * time.Second // a service may never rest
	)
	defer clearFreeMemory()
	deadline := time.Now().Add(longest)
	before, err := busyTime()
	for quiet := 0; quiet < 2 && err == nil && time.Now().Before(deadline); {
		time.Sleep(period)
		var now time.Duration
		now, err = busyTime()
		quiet++
		if now-before > period/6 {
			quiet = 0
		}
		before = now
	}
	return err
}

// clearFreeMemory zeroes pages that the boot has used and freed, since a saved machine stores no page of zeros.
// It misses some, such as the ramdisk's. To reach them all it would have to touch all of the machine's memory.
func clearFreeMemory() {
	const most = 128 << 20
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info) // fails only for a bad pointer
	size := min(most, int64(info.Freeram)*int64(info.Unit)/2)
	pages, err := unix.Mmap(-1, 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_POPULATE)
	if err == nil {
		_ = unix.Munmap(pages) // otherwise the saved machine is only larger
	}
}

// busyTime returns how long the processors have worked, all together.
func busyTime() (time.Duration, error) {
	text, err := os.ReadFile("/proc/uptime")
	if err != nil {
		return 0, err
	}
	var up, idle float64
	_, err = fmt.Sscan(string(text), &up, &idle)
	return time.Duration((up*float64(runtime.NumCPU()) - idle) * float64(time.Second)), err
}

// wake sets the clock, and parts the random numbers of the kernel and of Go's processes from those of the machine's other copies.
func wake(body []byte) error {
	// This is the kernel's struct rand_pool_info.
	var pool struct {
		bits, size int32
		seed       [32]byte
	}
	if len(body) != 8+len(pool.seed) {
		return errors.New("a wake needs a time and a seed")
	}
	now := unix.NsecToTimespec(int64(binary.LittleEndian.Uint64(body)))
	if err := unix.ClockSettime(unix.CLOCK_REALTIME, &now); err != nil {
		return os.NewSyscallError("clock_settime", err)
	}

	pool.size = int32(copy(pool.seed[:], body[8:]))
	pool.bits = 8 * pool.size
	fd, err := unix.Open("/dev/urandom", unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return &os.PathError{Op: "open", Path: "/dev/urandom", Err: err}
	}
	defer unix.Close(fd)
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.RNDADDENTROPY, uintptr(unsafe.Pointer(&pool))); errno != 0 {
		return os.NewSyscallError("adding entropy", errno)
	}
	// Without this the generator would use its old key for up to a minute.
	if err := unix.IoctlSetInt(fd, unix.RNDRESEEDCRNG, 0); err != nil {
		return os.NewSyscallError("reseeding", err)
	}
	return renewStamp(fd)
}

// renewStamp has each Go process reseed at its next draw. Every user can read
// the stamp, so it is drawn from the kernel and is no part of the kernel's seed.
func renewStamp(urandom int) error {
	var stamp [control.ResumeStampSize]byte
	if _, err := unix.Read(urandom, stamp[:]); err != nil {
		return &os.PathError{Op: "read", Path: "/dev/urandom", Err: err}
	}
	// The file is mapped, so it may not be cut short even for a moment.
	fd, err := unix.Open(control.ResumeStamp, unix.O_WRONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return &os.PathError{Op: "open", Path: control.ResumeStamp, Err: err}
	}
	defer unix.Close(fd)
	_, err = unix.Write(fd, stamp[:])
	return os.NewSyscallError("write "+control.ResumeStamp, err)
}
