package zygoteprobe

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// Fields of /proc/PID/stat, as proc(5) numbers them.
const (
	statParent = 4
	statGroup  = 5
	statFlags  = 9
	statNice   = 19
)

const forkedWithoutExec = 0x40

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

func statField(pid, field int) int {
	_, rest, _ := strings.Cut(procFile(pid, "stat"), ") ")
	if fields := strings.Fields(rest); len(fields) > field-3 {
		n, _ := strconv.ParseInt(fields[field-3], 10, 64)
		return int(n)
	}
	return -1
}

func threads(pid int) (tids []int) {
	for _, entry := range must(os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))) {
		tids = append(tids, must(strconv.Atoi(entry.Name())))
	}
	return tids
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
	return paths
}

func cgroupDir(pid int) string { return "/sys/fs/cgroup" + keyed(procFile(pid, "cgroup"), "0::") }
