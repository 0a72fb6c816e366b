package zygote

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/heartbeat"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/log"
)

// Android's watchdog is a thread of system_server, and so misses one that is stopped.
// Here system_server sends heartbeats, and its zygote ends it when they cease.

// dumpPatience is how long system_server has to print its stacks.
const dumpPatience = 10 * time.Second

var watchdogLogger = log.Logger{Tag: "Watchdog", Buffer: log.Crash}

// A watchdog counts periods and not time, so a machine or a zygote that was paused kills nothing.
type watchdog struct {
	pid    int // system_server's
	period time.Duration
	missed int // periods since the last heartbeat
	timer  timer
}

func (z *zygote) watchSystemServer(pid int) {
	z.watchdog = watchdog{pid: pid, period: heartbeat.Period()}
	if z.watchdog.period > 0 {
		z.loop.schedule(&z.watchdog.timer, z.watchdog.period, z.checkSystemServer)
	}
}

// handleHeartbeat counts only those of system_server itself.
func (z *zygote) handleHeartbeat(c *connection) {
	if int(c.peer.Pid) == z.watchdog.pid {
		z.watchdog.missed = 0
	}
	c.reply(zygotewire.AppendInt(nil, 0))
}

func (z *zygote) checkSystemServer() {
	w := &z.watchdog
	w.missed++
	if w.missed < heartbeat.Periods {
		z.loop.schedule(&w.timer, w.period, z.checkSystemServer)
		return
	}
	if procfs.Proc.IsTraced(w.pid) {
		logger.Warnf("system_server does not answer, but is left alone because a debugger is attached")
		z.watchSystemServer(w.pid)
		return
	}
	why := fmt.Errorf("system_server (pid %d) has not answered for %v", w.pid, heartbeat.Periods*w.period)
	watchdogLogger.Errorf("*** WATCHDOG KILLING SYSTEM PROCESS: %v", why)
	// On SIGQUIT the Go runtime prints every goroutine and exits. Its pid stays its own until the zygote has reaped it.
	_ = unix.Kill(w.pid, unix.SIGQUIT)
	_ = unix.Kill(w.pid, unix.SIGCONT)
	z.loop.schedule(&w.timer, dumpPatience, func() {
		_ = unix.Kill(w.pid, unix.SIGKILL)
		z.loop.stop(why) // even that does not end a process which is stuck in the kernel
	})
}
