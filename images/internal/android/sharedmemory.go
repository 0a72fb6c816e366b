package android

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/rc"
)

// Android's shared memory comes from libcutils. That uses /dev/ashmem, which
// Linux no longer has, or else a memfd, on conditions that differ by release.

const (
	useMemfd    = "sys.use_memfd"
	vndkVersion = "ro.vndk.version"

	firstMemfdVNDK = 29
)

// A memfdSupport says what it takes for a tree's libcutils to use a memfd, besides [useMemfd].
type memfdSupport string

const (
	memfdWorks        memfdSupport = ""
	memfdNeedsVNDK    memfdSupport = "vndk"    // Android 10 to 14 ask for the vendor's version, and this tree states none
	memfdNeedsIoctls  memfdSupport = "ioctls"  // from Android 16 on, a memfd must answer ashmem's ioctls
	memfdIsNotAllowed memfdSupport = "refused" // the library or the vendor is too old
)

// findMemfdSupport goes by the names of the properties that the library reads, and by one of its messages.
func findMemfdSupport(root *filetree.File, props rc.Properties) memfdSupport {
	library := readText(root, findLibrary(root, "libcutils.so", "/system/${LIB}"))
	mentions := func(text string) bool { return strings.Contains(library, text) }
	switch {
	case !mentions("/dev/ashmem"):
		return memfdWorks // there is no shared memory to mend
	case mentions("no ashmem-memfd compat support"):
		return memfdNeedsIoctls
	case !mentions(useMemfd), mentions("ro.treble.enabled") && props["ro.treble.enabled"] != "true":
		return memfdIsNotAllowed
	case !mentions(vndkVersion):
		return memfdWorks
	case props[vndkVersion] == "":
		return memfdNeedsVNDK
	}
	if level, err := strconv.Atoi(props[vndkVersion]); err == nil && level < firstMemfdVNDK || props[vndkVersion] == "current" {
		return memfdIsNotAllowed
	}
	return memfdWorks
}

// WithoutAshmem says what will fail on a kernel that has no ashmem, or returns "".
func (t *Tree) WithoutAshmem() string {
	switch {
	case t.NeedsAshmem:
		return ashmemAdvice
	case t.Memfd == memfdIsNotAllowed:
		return "this Android's shared memory, as in ASharedMemory_create, " + needsOldKernel
	case t.Memfd == memfdNeedsIoctls:
		return "this Android's shared memory, as in ASharedMemory_create, works only on Android's own kernel; " +
			"for a program that uses it, name one with CONFIG_ASHMEM in the target's kernel block"
	}
	return ""
}

// allowMemfd sets the properties under which libcutils does without ashmem.
func (in *installer) allowMemfd(props map[string]string) {
	if in.guest.HasAshmem && in.traits.Memfd != memfdNeedsIoctls {
		return
	}
	props[useMemfd] = "true"
	if in.traits.Memfd == memfdNeedsVNDK {
		props[vndkVersion] = strconv.Itoa(max(in.sdk, firstMemfdVNDK))
	}
}

// keepMemfd undoes a line in Android's own init.rc, for a guest that boots from that.
func (in *installer) keepMemfd(actions []*rc.Action) {
	turnsItOff := func(c rc.Statement) bool { return slices.Equal(c.Words(), []string{"setprop", useMemfd, "false"}) }
	for _, action := range actions {
		if !in.guest.HasAshmem && slices.ContainsFunc(action.Commands, turnsItOff) {
			in.section(append([]string{"on"}, strings.Fields(action.Trigger())...)...)
			in.line("setprop", useMemfd, "true")
		}
	}
}
