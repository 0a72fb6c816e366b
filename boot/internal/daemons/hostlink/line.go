package hostlink

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
)

// virtioLine names the virtio-serial port that is numbered 1.
const virtioLine = "virtio"

// openLine opens the line to the host: a terminal in /dev, or [virtioLine].
func openLine(device string) (*os.File, error) {
	if device == virtioLine {
		return openVirtioPort()
	}
	path, err := awaitFile("/dev", device)
	if err != nil {
		return nil, err
	}
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	raw := unix.Termios{Cflag: unix.B115200 | unix.CS8 | unix.CREAD | unix.CLOCAL}
	raw.Cc[unix.VMIN] = 1
	if err := unix.IoctlSetTermios(fd, unix.TCSETS, &raw); err != nil {
		return nil, errors.Join(fmt.Errorf("%s is not a working serial port: %w", path, err), unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), path), nil
}

// drain waits until a UART has sent all that was written to it.
func drain(line *os.File) {
	_ = unix.IoctlSetInt(int(line.Fd()), unix.TCSBRK, 1) // the power is cut whether or not it works
}

func openVirtioPort() (*os.File, error) {
	// Either may be built in, and ueventd loads any other transport by its modalias.
	_ = modprobe.Load("virtio_mmio")
	_ = modprobe.Load("virtio_console")
	path, err := awaitFile("/dev", "vport*p1")
	if err != nil {
		return nil, err
	}
	port, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	// Until the host's end is announced a read gives EOF, but a write waits for it.
	if _, err := port.Write([]byte{0}); err != nil {
		return nil, errors.Join(err, port.Close())
	}
	return port, nil
}

// awaitFile returns the first file in dir that matches pattern, once there is one.
func awaitFile(dir, pattern string) (string, error) {
	var created *watch
	for {
		matches, err := filepath.Glob(filepath.Join(dir, pattern))
		switch {
		case err != nil:
			return "", err
		case len(matches) > 0:
			return matches[0], nil
		case created != nil:
			err = created.wait()
		default:
			// Closing a watch waits out an RCU grace period, so none is made in the usual case.
			if created, err = newWatch(dir, unix.IN_CREATE); err == nil {
				defer created.close()
			}
		}
		if err != nil {
			return "", err
		}
	}
}
