package zygote

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// handleOOMQuery does for system_server what takes root. Android has lmkd for that.
func handleOOMQuery(c *connection, req zygotewire.Request) error {
	if c.peer.Uid != fixedid.Root && c.peer.Uid != fixedid.System {
		return fmt.Errorf("only root and system may ask %s", req.Query)
	}
	answer := 0
	if req.Query == zygotewire.SetOOMScore {
		if err := setOOMScore(req.PID, req.Score); err != nil {
			answer = zygotewire.Refused // with no log, since apps die all the time
		}
	} else if wasOOMKilled(req.PID) {
		answer = 1
	}
	c.reply(zygotewire.AppendInt(nil, answer))
	return nil
}

func setOOMScore(pid, score int) error {
	if pid == os.Getpid() || !descendsFrom(pid, os.Getpid()) {
		return errors.New("not a child of this zygote")
	}
	return ctlfile.Write(procfs.Proc.Path(pid, "oom_score_adj"), strconv.Itoa(score))
}

// wasOOMKilled looks for the kernel's word that it has lately killed a process.
func wasOOMKilled(pid int) bool {
	const lately = 60 // seconds; an older line is about another process with that id
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // fails only for an unknown clock
	since := now.Nano()/1e3 - lately*1e6

	fd, err := unix.Open("/dev/kmsg", unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(fd)
	buf := make([]byte, 8<<10)
	for {
		n, err := unix.Read(fd, buf)
		switch {
		case errors.Is(err, unix.EPIPE): // some records were overwritten
		case err != nil:
			return false
		case reportsKill(string(buf[:n]), pid, since):
			return true
		}
	}
}

// reportsKill reads a record of /dev/kmsg: "PRIORITY,SEQUENCE,MICROSECONDS,FLAGS;TEXT".
func reportsKill(record string, pid int, since int64) bool {
	header, text, _ := strings.Cut(record, ";")
	fields := strings.Split(header, ",")
	if len(fields) < 3 || !strings.Contains(text, ": Killed process "+strconv.Itoa(pid)+" (") {
		return false
	}
	at, err := strconv.ParseInt(fields[2], 10, 64)
	return err == nil && at >= since
}
