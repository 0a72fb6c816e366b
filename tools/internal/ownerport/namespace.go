package ownerport

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strings"
)

// checkNamespace refuses a user namespace in which strangers look like the owner or root.
func checkNamespace(owner uint32) error {
	uidMap, err := os.ReadFile("/proc/self/uid_map")
	if errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat("/proc/self") // with /proc there, it is a kernel without user namespaces
		return err
	} else if err != nil {
		return err
	}
	overflow, err := os.ReadFile("/proc/sys/kernel/overflowuid")
	if err != nil {
		return err
	}
	return checkIDs(owner, strings.TrimSpace(string(overflow)), string(uidMap))
}

// checkIDs takes overflow, the id that the kernel gives to every user who is not in uidMap.
func checkIDs(owner uint32, overflow, uidMap string) error {
	if overflow != fmt.Sprint(owner) && overflow != "0" {
		return nil
	}
	var mapped uint64
	for line := range strings.Lines(uidMap) {
		var inside, outside, count uint64
		if _, err := fmt.Sscan(line, &inside, &outside, &count); err != nil {
			return fmt.Errorf("the user namespace's map has the line %q: %w", line, err)
		}
		mapped += count
	}
	if mapped < math.MaxUint32 {
		return fmt.Errorf("in this user namespace everybody outside it is also user %s; run zygoboot as another user", overflow)
	}
	return nil
}
