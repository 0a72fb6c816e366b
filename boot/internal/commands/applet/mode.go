package applet

import (
	"os"

	"golang.org/x/sys/unix"
)

// ModeString returns a mode as ls shows it, such as drwxr-sr-x.
func ModeString(mode uint32) string {
	b := []byte(os.FileMode(mode).Perm().String())
	b[0] = "?pc?d?b?-?l?s???"[mode&unix.S_IFMT>>12]
	for i, special := range [...]uint32{unix.S_ISUID, unix.S_ISGID, unix.S_ISVTX} {
		if x := &b[3*i+3]; mode&special != 0 && *x == 'x' {
			*x = "sst"[i]
		} else if mode&special != 0 {
			*x = "SST"[i]
		}
	}
	return string(b)
}
