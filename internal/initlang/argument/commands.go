package argument

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// The functions of this file read the expanded arguments of one command each,
// for init to run and for the checker to judge. Loading the script has checked their number.

// Chown is the command "chown USER [GROUP] PATH".
type Chown struct {
	Path string
	Owner
}

// ParseChown reads the arguments of chown.
func ParseChown(args []string) (Chown, error) {
	last := len(args) - 1
	c := Chown{args[last], Owner{Unchanged, Unchanged}}
	err := c.ParseOwner(args[:last])
	return c, err
}

// Mkdir is the command "mkdir PATH [MODE [USER [GROUP]]]".
type Mkdir struct {
	Path string
	Mode uint32
	Owner
}

// ParseMkdir reads the arguments of mkdir. Those for file encryption are only checked; package protection reads them.
func ParseMkdir(args []string) (m Mkdir, err error) {
	m = Mkdir{args[0], 0o755, Owner{Unchanged, Unchanged}}
	if len(args) == 1 {
		return m, nil
	}
	if m.Mode, err = ParseMode(args[1]); err != nil {
		return m, err
	}
	err = m.ParseOwner(args[2:])
	for i := 4; i < len(args) && err == nil; i++ {
		switch name, value, _ := strings.Cut(args[i], "="); name {
		case "encryption":
			err = OneOf(name, value, "Require", "Attempt", "DeleteIfNecessary", "None")
		case "key":
			err = OneOf(name, value, "ref", "per_boot_ref")
		default:
			err = OneOf("option", args[i], "encryption=ACTION", "key=KEY")
		}
	}
	return m, err
}

// Wait is the command "wait PATH [SECONDS]".
type Wait struct {
	Path    string
	Timeout time.Duration
}

// ParseWait reads the arguments of wait.
func ParseWait(args []string) (Wait, error) {
	if len(args) == 1 {
		return Wait{args[0], 5 * time.Second}, nil
	}
	seconds, err := strconv.ParseFloat(args[1], 64)
	if inRange := seconds >= 0 && seconds < 1e9; err != nil || !inRange {
		return Wait{}, BadWordf(args[1], "bad timeout %q; write a number of seconds, such as 5 or 0.5", args[1])
	}
	return Wait{args[0], time.Duration(seconds * float64(time.Second))}, nil
}

// A Mount is the arguments of mount(2), from a mount command or an fstab.
type Mount struct {
	Source, Target, Type string
	Flags                uintptr // MS_ bits
	Data                 string
	Wait                 bool // wait for Source to appear
}

// mountFlags gives the kernel's MS_ bits, which are the same on every architecture.
var mountFlags = [...]struct {
	name string
	bit  uintptr
}{
	{"defaults", 0}, {"rw", 0}, {"ro", 1 << 0}, {"nosuid", 1 << 1}, {"nodev", 1 << 2}, {"noexec", 1 << 3},
	{"sync", 1 << 4}, {"remount", 1 << 5}, {"dirsync", 1 << 7}, {"nosymfollow", 1 << 8}, {"noatime", 1 << 10},
	{"nodiratime", 1 << 11}, {"bind", 1 << 12}, {"move", 1 << 13}, {"rec", 1 << 14}, {"unbindable", 1 << 17},
	{"private", 1 << 18}, {"slave", 1 << 19}, {"shared", 1 << 20}, {"relatime", 1 << 21}, {"lazytime", 1 << 25},
}

// SetFlag reports whether word is a flag, as opposed to an option of the file system.
func (m *Mount) SetFlag(word string) bool {
	for _, f := range mountFlags {
		if f.name == word {
			m.Flags |= f.bit
			return true
		}
	}
	return false
}

// ParseMount reads the arguments of mount. As in Android, only the last word
// can be the file system's options, and any other unknown word is passed over.
func ParseMount(args []string) (Mount, error) {
	m := Mount{Type: args[0], Source: args[1], Target: args[2]}
	for i := 3; i < len(args); i++ {
		if args[i] == "wait" {
			m.Wait = true
		} else if !m.SetFlag(args[i]) && i == len(args)-1 {
			m.Data = args[i]
		}
	}
	if m.Target == "" {
		return m, errors.New("the mount point is empty")
	}
	return m, nil
}
