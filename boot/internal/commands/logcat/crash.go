package logcat

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/boot/log"
)

// CrashLog is /system/bin/crash_log, which the kernel runs in place of writing a
// core file. Android's linker logs the crashes of the programs that it loads,
// and this logs those of static ones in the same words.
var CrashLog = applet.Applet{
	Name: "crash_log", Usage: "PID TID SIGNAL [THREAD-NAME...]",
	About: "Log a process's fatal signal to the crash buffer, unless it has done so itself. It is for kernel.core_pattern.",
	Run:   logCrash,
}

const crashOpening = "Fatal signal "

func logCrash(c *applet.Call) error {
	c.Flags.OptionsFirst()
	args, err := c.Parse(3, applet.Unlimited)
	if err != nil {
		return err
	}
	pid, errPID := strconv.ParseUint(args[0], 10, 31)
	tid, errTID := strconv.ParseUint(args[1], 10, 31)
	signal, errSignal := strconv.ParseUint(args[2], 10, 8)
	if cmp.Or(errPID, errTID, errSignal) != nil {
		return c.Misuse(errors.New("PID, TID and SIGNAL are numbers"))
	}
	thread := strings.Join(args[3:], " ")
	process := thread
	if argv, _ := procfs.Proc.Argv(int(pid)); len(argv) > 0 {
		process = argv[0]
	}
	// logd could not answer about its own crash, as it does not end until this program does.
	if process != "/system/bin/logd" && hasLoggedCrash(uint32(pid)) {
		return nil
	}
	message := fmt.Sprintf("%s%d (%s) in tid %d (%s), pid %d (%s)",
		crashOpening, signal, unix.SignalName(unix.Signal(signal)), tid, thread, pid, process)
	log.Logger{Tag: "libc", Buffer: log.Crash}.Print(log.Fatal, message)
	return nil
}

func hasLoggedCrash(pid uint32) (found bool) {
	query := logwire.Query{Dump: true, Buffers: 1 << logwire.Crash, PID: pid}
	// If logd is not running, a second message is better than none.
	_ = client{readSocket: logwire.ReadSocket}.read(query, func(e logwire.Entry) bool {
		found = strings.HasPrefix(logwire.ParseText(e.Payload).Message, crashOpening)
		return !found
	}, func() error { return nil })
	return found
}
