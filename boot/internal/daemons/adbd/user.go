package adbd

import (
	"cmp"
	"fmt"
	"os"
	"syscall"

	"github.com/zygoboot/zygoboot/rc/aid"
)

// shellGroups are those that Android's adbd gives the user shell, and the two that own /sdcard here.
var shellGroups = []string{"adb", "log", "input", "inet", "sdcard_r", "sdcard_rw", "readproc", "media_rw", "everybody"}

// becomeUser gives up root for good, unless ro.adb.user is empty or says root.
func becomeUser(name string) error {
	if name == "" || name == "root" {
		return nil
	}
	id, ok := aid.Lookup(name)
	if !ok {
		return fmt.Errorf("there is no user %q", name)
	}
	var groups []int
	for _, group := range shellGroups {
		gid, _ := aid.Lookup(group) // each is one of Android's fixed ids
		groups = append(groups, int(gid))
	}
	// The uid goes last: once it has changed, the process may no longer set its groups.
	return cmp.Or(syscall.Setgroups(groups), syscall.Setgid(int(id)), syscall.Setuid(int(id)))
}

func userName() string { return aid.Name(uint32(os.Getuid())) }

// answerRoot answers `adb root`, in the words that the stock adb knows.
func answerRoot() string {
	if os.Getuid() != 0 {
		return "adbd cannot run as root in production builds\n"
	}
	return "adbd is already running as root\n"
}
