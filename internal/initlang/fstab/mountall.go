package fstab

import (
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
)

// MountAll is the command "mount_all [FSTAB [SCRIPT...]] [--early|--late]".
type MountAll struct {
	Fstab       string   // empty for the device's default
	Scripts     []string // to import afterwards, as up to Android 10
	Early, Late bool
}

// ParseMountAll reads the arguments of mount_all.
func ParseMountAll(args []string) (m MountAll, err error) {
	for i, word := range args {
		switch {
		case word == "--early":
			m.Early = true
		case word == "--late":
			m.Late = true
		case strings.HasPrefix(word, "--"):
			return m, argument.OneOf("flag", word, "--early", "--late")
		case i == 0:
			m.Fstab = word
		default:
			m.Scripts = append(m.Scripts, word)
		}
	}
	if m.Early && m.Late {
		return m, errors.New("--early and --late exclude each other; give neither to mount everything")
	}
	return m, nil
}

// Selects reports whether the command mounts e. It leaves out the system
// itself, swap, raw partitions, what is vold's, recovery's or the first stage's,
// and the entries of the other stage.
func (m MountAll) Selects(e Entry) bool {
	switch target := path.Clean(e.Target); {
	case target == "/", target == "/system":
		return false
	case e.Has("voldmanaged"), e.Has("recoveryonly"), slices.Contains([]string{"swap", "emmc", "mtd"}, e.Type):
		return false
	case e.Has("first_stage_mount") && !e.Has("formattable"): // Android's first stage cannot format
		return false
	}
	return (!m.Early || !e.Has("latemount")) && (!m.Late || e.Has("latemount"))
}
