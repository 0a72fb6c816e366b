package fsmgr

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Mounted reports whether dir is a mount point.
func Mounted(dir string) bool {
	return slices.ContainsFunc(currentMounts(), func(m Mount) bool { return m.Target == dir })
}

// UnmountDisks syncs, then unmounts every file system that is on a device,
// last first. One that is still in use is made read-only, which leaves it as clean.
func UnmountDisks() error {
	unix.Sync()
	var errs []error
	for _, m := range slices.Backward(currentMounts()) {
		if !strings.HasPrefix(m.Source, "/dev/") {
			continue
		}
		// Read-only comes first, because a copy of the mount in another namespace would outlive the unmount.
		readOnly := unix.Mount("", m.Target, "", unix.MS_REMOUNT|unix.MS_RDONLY, "")
		if err := unix.Unmount(m.Target, 0); err != nil && readOnly != nil && Mounted(m.Target) {
			errs = append(errs, fmt.Errorf("unmount %s: %w", m.Target, err))
		}
	}
	return errors.Join(errs...)
}

func currentMounts() []Mount {
	text, _ := os.ReadFile("/proc/self/mounts")
	return parseMounts(string(text))
}

func parseMounts(text string) (mounts []Mount) {
	for line := range strings.Lines(text) {
		if f := strings.Fields(line); len(f) >= 4 {
			mounts = append(mounts, Mount{Source: unescape(f[0]), Target: unescape(f[1]), Type: f[2], Data: f[3]})
		}
	}
	return mounts
}

// unescape undoes the octal escapes with which the kernel writes white space and backslashes.
func unescape(field string) string {
	if s, err := strconv.Unquote(`"` + strings.ReplaceAll(field, `"`, `\"`) + `"`); err == nil {
		return s
	}
	return field
}
