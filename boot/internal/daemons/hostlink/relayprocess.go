package hostlink

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/hostlink/relay"
	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

const (
	relayArgument = "shares" // makes hostlink the relay
	relayReady    = "ready"  // what the relay prints, unless it prints an error
)

// startRelay returns once the relay has mounted [allShares].
func startRelay() (relay.Root, error) {
	ours, theirs, err := os.Pipe()
	if err != nil {
		return 0, err
	}
	defer ours.Close()
	_, err = syscall.ForkExec(os.Args[0], []string{os.Args[0], relayArgument}, &syscall.ProcAttr{
		Env:   []string{"GOMAXPROCS=2"}, // the goroutine that passes requests on keeps one to itself
		Files: []uintptr{0, theirs.Fd(), 2},
	})
	closeAll(theirs)
	if err != nil {
		return 0, os.NewSyscallError("starting the relay", err)
	}
	said, err := io.ReadAll(ours)
	if err != nil || string(said) != relayReady {
		return 0, errors.Join(fmt.Errorf("the relay ended: %s", said), err)
	}
	return relay.OpenRoot(allShares)
}

// runRelay is the relay's process.
func runRelay() error {
	// Programs write to shares until they have died, so the relay must outlast them.
	signal.Ignore(unix.SIGTERM)
	r, err := mountRelay()
	if err != nil {
		fmt.Print(err)
		return err
	}
	hurry()
	fmt.Print(relayReady)
	closeAll(os.Stdout)
	return r.Wait()
}

// hurry has this process run at once, and on the last processor. An emulator forgets
// much at each change of process, so it helps if programs run on the other processors.
func hurry() {
	var last unix.CPUSet
	last.Set(runtime.NumCPU() - 1)
	// Later threads inherit both. Where the kernel refuses, the relay is only slower.
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			_ = unix.SchedSetaffinity(id, &last)
			_ = unix.SchedSetAttr(id, &unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1}, 0)
		}
	}
}

func mountRelay() (*relay.Relay, error) {
	if err := os.WriteFile("/proc/self/oom_score_adj", []byte("-1000"), 0); err != nil {
		return nil, err
	}
	line, errLine := awaitFile("/dev", "vport*p"+sharewire.Port)
	window, errWindow := awaitWindow()
	_, errFUSE := awaitFile("/dev", "fuse")
	if err := errors.Join(errLine, errWindow, errFUSE, os.Mkdir(allShares, 0o700), os.Mkdir(noShares, 0o500)); err != nil {
		return nil, err
	}
	r, err := relay.Mount(allShares, line, window)
	if err != nil {
		return nil, err
	}
	// Otherwise a share within another would be mounted here too, and so at every path of the outer one.
	return r, os.NewSyscallError("mount", unix.Mount("", allShares, "", unix.MS_PRIVATE, ""))
}

// awaitWindow returns the window's disk. ueventd may still be loading its driver.
func awaitWindow() (string, error) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		serials, _ := filepath.Glob("/sys/block/vd*/serial") // the pattern is well formed
		for _, path := range serials {
			if serial, err := os.ReadFile(path); err == nil && string(serial) == sharewire.WindowSerial {
				return awaitFile("/dev/block", filepath.Base(filepath.Dir(path)))
			}
		}
	}
	return "", fmt.Errorf("no disk has the serial number %q", sharewire.WindowSerial)
}
