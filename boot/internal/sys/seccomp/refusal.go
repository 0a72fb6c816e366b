package seccomp

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

var archNames = [...]string{amd64: "x86_64", i386: "x86", arm64: "arm64", arm: "arm"}

// InstallLogged is [Filter.Install], with each refusal written to the kernel's log for [Refusals].
func (f Filter) InstallLogged() error {
	// The calls that only fail would use up the log's rate limit. If this is refused, the filter still works.
	_ = ctlfile.Write("/proc/sys/kernel/seccomp/actions_logged", "kill_process kill_thread trap log")
	return f.install(unix.SECCOMP_FILTER_FLAG_LOG)
}

// Refusals describes each call in the kernel's log that a filter answered with SIGSYS,
// as "mount (arm64 system call 40) in NAME (pid N)".
func Refusals(kernelLog string) (refusals []string) {
	// This is compiled here so that no program pays for it at its start.
	record := regexp.MustCompile(`type=1326 .* pid=(\d+) comm=(\S+) .* arch=([0-9a-f]+) syscall=(\d+) .* code=0x([0-9a-f]+)`)
	for _, m := range record.FindAllStringSubmatch(kernelLog, -1) {
		// The pattern lets only digits through, and the kernel writes none too large.
		arch, _ := strconv.ParseUint(m[3], 16, 32)
		number, _ := strconv.Atoi(m[4])
		answer, _ := strconv.ParseUint(m[5], 16, 32)
		switch answer & unix.SECCOMP_RET_ACTION_FULL {
		case trap, unix.SECCOMP_RET_KILL_THREAD, unix.SECCOMP_RET_KILL_PROCESS:
			refusals = append(refusals, fmt.Sprintf("%s in %s (pid %s)", describeCall(uint32(arch), number), auditedName(m[2]), m[1]))
		}
	}
	return slices.Compact(refusals)
}

// auditedName reads a name as audit writes it: in quotes, or in hexadecimal if it has a space or worse.
func auditedName(field string) string {
	var name string
	if _, err := fmt.Sscanf(field, "%x", &name); err != nil {
		return strings.Trim(field, `"`)
	}
	return name
}

// describeCall has a name for each call that Android's filters refuse, and only the number for others.
func describeCall(arch uint32, number int) string {
	column := slices.Index(auditArch[:], arch)
	if column < 0 {
		return fmt.Sprintf("system call %d", number)
	}
	numbered := fmt.Sprintf("%s system call %d", archNames[column], number)
	for i := range calls {
		if int(calls[i].numbers[column]) == number {
			return calls[i].name + " (" + numbered + ")"
		}
	}
	return numbered
}
