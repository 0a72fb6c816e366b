package hostlink

import (
	"errors"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

func readKernelLog() ([]byte, error) {
	size, err := unix.Klogctl(unix.SYSLOG_ACTION_SIZE_BUFFER, nil)
	if err != nil {
		return nil, os.NewSyscallError("syslog", err)
	}
	text := make([]byte, size)
	n, err := unix.Klogctl(unix.SYSLOG_ACTION_READ_ALL, text)
	if err != nil {
		return nil, os.NewSyscallError("syslog", err)
	}
	return text[:n], nil
}

// writeInitcalls writes nothing for a kernel that was built without a log.
func writeInitcalls(w io.Writer) error {
	log, err := readKernelLog()
	if errors.Is(err, unix.ENOSYS) {
		return nil
	} else if err != nil {
		return err
	}
	var lines []byte
	for _, call := range initcalls(string(log)) {
		lines = call.AppendLine(lines)
	}
	_, err = w.Write(lines)
	return err
}

// initcalls returns those that PID 1 ran before it became init.
//
// An initcall's time is that between its two lines. The time that the second line states is of
// no use, since it is counted in the scheduler's ticks until the kernel has chosen its clock.
func initcalls(log string) (calls []control.Initcall) {
	var call control.Initcall
	for line := range strings.Lines(log) {
		prefix, message, _ := strings.Cut(line, "] ")
		_, stamp, _ := strings.Cut(prefix, "[")
		stamp, _, _ = strings.Cut(stamp, "]") // the number of the thread may follow
		at, err := time.ParseDuration(strings.TrimSpace(stamp) + "s")
		switch words := strings.Fields(message); {
		case err != nil:
		case len(words) == 4 && words[0] == "calling" && words[3] == "1":
			name, _, _ := strings.Cut(words[1], "+")
			call = control.Initcall{Name: name, Start: at}
		case len(words) > 2 && words[0] == "initcall" && words[2] == "returned" && call.Name != "":
			call.End = max(at, call.Start)
			calls, call = append(calls, call), control.Initcall{}
		case strings.HasSuffix(message, " as init process\n"):
			return append(calls, control.Initcall{Name: control.RunInit, Start: at, End: at})
		}
	}
	return calls
}
