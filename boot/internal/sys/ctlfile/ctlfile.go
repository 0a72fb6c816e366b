// Package ctlfile sets the kernel's control files, such as those of /proc, cgroups and selinuxfs.
//
//	err := ctlfile.Write("/proc/self/oom_score_adj", "-900")
package ctlfile

import (
	"io/fs"

	"golang.org/x/sys/unix"
)

// Write gives a file its value in one system call. Unlike os.WriteFile it does not
// start the poller, which a zygote's child has yet to need. Nor does it create the
// file, so a file system that is not mounted is an error and is left as it was.
func Write(path, value string) error {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err == nil {
		_, err = unix.Write(fd, []byte(value))
		unix.Close(fd)
	}
	if err != nil {
		return &fs.PathError{Op: "write", Path: path, Err: err}
	}
	return nil
}
