package bootstat

import (
	"slices"
	"strings"
)

// unknown is the reason after a boot that ended without a word, as when the power fails.
const unknown = "reboot,unknown"

// evidence is all that tells of the last boot's end.
type evidence struct {
	bootloader string // androidboot.bootreason
	recorded   string // sys.powerctl, or [unknown]; "" before the first boot
	kernelLog  string // that the kernel saved as it panicked
	watchdog   bool   // a watchdog says that it has reset the board
}

// firstWords are those with which Android lets a reason start.
var firstWords = []string{"kernel_panic", "watchdog", "recovery", "bootloader", "cold", "hard", "warm", "shutdown", "reboot"}

// panicKinds has the kernel's words and Android's. The first that matches counts.
var panicKinds = []struct{ text, word string }{
	{"sysrq triggered crash", "sysrq"},
	{"Attempted to kill init", "init"},
	{"not syncing: Out of memory", "oom"},
	{"deadlocked on memory", "oom"},
	{"not syncing: hung_task", "hung"},
	{"not syncing: stack-protector", "stack"},
	{"NULL pointer dereference", "null"},
	{"kernel BUG at", "bug"},
}

func (e evidence) reason() string {
	bootloader, recorded := canonical(e.bootloader), canonical(e.recorded)
	switch {
	case e.kernelLog != "":
		return panicReason(e.kernelLog)
	case strings.HasPrefix(bootloader, "kernel_panic"), strings.HasPrefix(bootloader, "watchdog"):
		return bootloader
	case recorded != "" && recorded != unknown:
		return recorded // before the watchdog, since some boards reboot by means of theirs
	case e.watchdog:
		return "watchdog"
	case bootloader != "":
		return bootloader
	case e.recorded == "":
		return "cold"
	}
	return unknown
}

func panicReason(kernelLog string) string {
	for _, kind := range panicKinds {
		if strings.Contains(kernelLog, kind.text) {
			return "kernel_panic," + kind.word
		}
	}
	return "kernel_panic"
}

// canonical returns a reason in Android's form, which is lower case with no spaces, or "" if it starts with another word than Android's.
func canonical(reason string) string {
	reason = strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' {
			return '_'
		}
		return r
	}, strings.ToLower(reason))
	if first, _, _ := strings.Cut(reason, ","); !slices.Contains(firstWords, first) {
		return ""
	}
	const longestValue = 91 // of a property
	return strings.TrimRight(reason[:min(len(reason), longestValue)], ",")
}
