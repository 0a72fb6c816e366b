package systemserver

import (
	"cmp"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
)

// startMeminfo returns a service that answers dumpsys, and Settings. It keeps off the looper, since the walk is slow.
func (s *server) startMeminfo() *binder.Object {
	object := s.newMeminfo()
	object.Dump = func(w io.Writer, caller binder.Caller, args []string) {
		if enforce(caller, "DUMP") != nil {
			fmt.Fprintln(w, denial(caller, "DUMP"))
			return
		}
		dumpMeminfo(w, slices.DeleteFunc(args, func(arg string) bool { return arg == "-a" }))
	}
	return object
}

// dumpMeminfo shows the processes whose names or ids are wanted, or all.
func dumpMeminfo(w io.Writer, wanted []string) {
	type row struct {
		procfs.Memory
		name string
		pid  int
	}
	processes, err := procfs.Proc.Processes()
	if err != nil {
		fmt.Fprintln(w, "Unable to list the processes:", err)
	}
	var rows []row
	for _, p := range processes {
		name := path.Base(p.Name())
		if p.KernelThread() || len(wanted) > 0 && !slices.Contains(wanted, name) && !slices.Contains(wanted, strconv.Itoa(p.PID)) {
			continue
		}
		if memory, err := procfs.Proc.Memory(p.PID); err == nil { // or it has just ended
			rows = append(rows, row{memory, name, p.PID})
		}
	}
	if len(rows) == 0 && len(wanted) > 0 {
		fmt.Fprintln(w, "No process found for:", wanted[0])
		return
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(b.Proportional, a.Proportional) })

	fmt.Fprint(w, "Applications Memory Usage (in Kilobytes):\n\nTotal PSS by process:\n")
	var total uint64
	for _, r := range rows {
		private := r.PrivateClean + r.PrivateDirty
		fmt.Fprintf(w, "%12s: %s (pid %d) shared=%s private=%s privateDirty=%s\n", kilobytes(r.Proportional), r.name, r.pid,
			kilobytes(r.Resident-private), kilobytes(private), kilobytes(r.PrivateDirty))
		total += r.Proportional
	}
	if len(wanted) > 0 {
		for _, r := range rows {
			dumpProcessMemory(w, r.pid, r.name, r.Memory)
		}
	}
	fmt.Fprintf(w, "\nTOTAL PSS: %s\n", kilobytes(total))
	var info unix.Sysinfo_t
	if len(wanted) == 0 && unix.Sysinfo(&info) == nil {
		unit := uint64(info.Unit)
		//nolint:unconvert // they are narrower on 32 bits
		fmt.Fprintf(w, "Total RAM: %s\n Free RAM: %s\n", kilobytes(uint64(info.Totalram)*unit), kilobytes(uint64(info.Freeram)*unit))
	}
}

// dumpProcessMemory writes the row of Android's table that libraries read. Only a process itself knows its heap, so those columns are 0.
func dumpProcessMemory(w io.Writer, pid int, name string, m procfs.Memory) {
	const columns = "%13v %8v %8v %8v %8v %8v %8v %8v\n"
	fmt.Fprintf(w, "\n** MEMINFO in pid %d [%s] **\n", pid, name)
	fmt.Fprintf(w, columns, "", "Pss", "Private", "Private", "SwapPss", "Heap", "Heap", "Heap")
	fmt.Fprintf(w, columns, "", "Total", "Dirty", "Clean", "Dirty", "Size", "Alloc", "Free")
	fmt.Fprintf(w, columns, "TOTAL", m.Proportional>>10, m.PrivateDirty>>10, m.PrivateClean>>10, m.Swapped>>10, 0, 0, 0)
	fmt.Fprintln(w, "The heap is not measured.")
}

// kilobytes writes a size as Android does: 12,345K.
func kilobytes(bytes uint64) string {
	digits := strconv.FormatUint(bytes>>10, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + "K"
}
