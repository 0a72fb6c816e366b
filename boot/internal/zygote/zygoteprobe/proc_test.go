package zygoteprobe

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
)

// process is the zero value for a process that has gone.
func process(pid int) procfs.Process {
	p, _ := procfs.Proc.Process(pid)
	return p
}

// procFile is empty for a process that has gone.
func procFile(pid int, file string) string {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	return string(text)
}

func name(pid int) string { return strings.TrimRight(procFile(pid, "cmdline"), "\x00") }

func status(pid int, key string) string { return keyed(procFile(pid, "status"), key+":") }

// keyed returns the rest of the line that starts with key, with single spaces.
func keyed(text, key string) string {
	for line := range strings.SplitSeq(text, "\n") {
		if value, ok := strings.CutPrefix(line, key); ok {
			return strings.Join(strings.Fields(value), " ")
		}
	}
	return ""
}

// openFiles lists what a process has open beyond the standard three and the runtime's poller.
func openFiles(pid int) (paths []string) {
	dir := fmt.Sprintf("/proc/%d/fd/", pid)
	for _, entry := range must(os.ReadDir(dir)) {
		path, err := os.Readlink(dir + entry.Name())
		if err == nil && must(strconv.Atoi(entry.Name())) > 2 && !strings.HasPrefix(path, "anon_inode:[event") {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return paths
}

func cgroupDir(pid int) string { return "/sys/fs/cgroup" + keyed(procFile(pid, "cgroup"), "0::") }
