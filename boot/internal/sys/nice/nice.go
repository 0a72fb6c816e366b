// Package nice lets a daemon that its script started at the lowest priority, to
// keep it out of the boot's way, return to the ordinary one.
//
//	property.Wait("sys.boot_completed", "1", property.Forever)
//	nice.Resume()
package nice

import (
	"os"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
)

const lowest = 19

// Resume takes the process from nice 19 to 0, if CAP_SYS_NICE or RLIMIT_NICE
// allows. Any other priority is somebody's choice, and stays.
func Resume() {
	// Niceness is each thread's own, and one not yet raised may start another meanwhile.
	for raised := true; raised; {
		raised = false
		threads, _ := procfs.Proc.Threads(os.Getpid())
		for _, t := range threads {
			if t.Nice == lowest && unix.Setpriority(unix.PRIO_PROCESS, t.TID, 0) == nil {
				raised = true
			}
		}
	}
}
