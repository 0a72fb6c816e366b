package watchdogd

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// A watchdog is an open device. It runs from the moment it is opened, and goes on if this process is killed.
type watchdog struct {
	file    *os.File
	timeout time.Duration
}

func arm(path string, timeout time.Duration) (*watchdog, error) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	dog := &watchdog{file: file}
	dog.setTimeout(timeout)
	return dog, nil
}

// setTimeout asks for a timeout, and notes the one that holds.
func (w *watchdog) setTimeout(timeout time.Duration) {
	fd := int(w.file.Fd())
	_ = unix.IoctlSetPointerInt(fd, unix.WDIOC_SETTIMEOUT, int(timeout.Seconds())) // if it is refused, the driver's own holds
	seconds, _ := unix.IoctlGetUint32(fd, unix.WDIOC_GETTIMEOUT)                   // one that does not say is taken to be short
	w.timeout = time.Duration(max(seconds, 1)) * time.Second
}

func (w *watchdog) feed() error {
	_, err := w.file.Write([]byte{0})
	return err
}

// disarm writes the letter after which the kernel stops a watchdog that is closed.
func (w *watchdog) disarm() error {
	defer w.file.Close()
	_, err := w.file.WriteString("V")
	return err
}
