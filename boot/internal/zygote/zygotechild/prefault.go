package zygotechild

import (
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// MapProgram maps in the program's code and constants. A fork copies no page
// table entry of a file, so a child would otherwise take a fault for each
// stretch that it first runs. The pages are shared, and cost it no memory. It
// is for a member of the pool, which has the time.
func MapProgram() {
	maps, _ := readProcFile("/proc/self/maps") // without it, faults do the work
	for line := range strings.Lines(maps) {
		from, rest, _ := strings.Cut(line, "-")
		to, rest, _ := strings.Cut(rest, " ")
		start, _ := strconv.ParseUint(from, 16, 64)
		end, err := strconv.ParseUint(to, 16, 64)
		if err != nil || !strings.HasPrefix(rest, "r-") {
			return // the program's read-only segments come first
		}
		_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, uintptr(start), uintptr(end-start), unix.MADV_POPULATE_READ) // from Linux 5.14
	}
}
