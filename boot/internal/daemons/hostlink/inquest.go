package hostlink

import (
	"bytes"
	"io"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/seccomp"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/internal/control"
)

// holdInquest answers a [control.Inquest] request from the kernel's log.
func (srv *server) holdInquest(pid string, w io.Writer) error {
	awaitAudit()
	text, err := readKernelLog()
	if err != nil {
		return err
	}
	log := string(text)
	findings := control.Findings{Starved: control.Starved(log), Refused: seccomp.Refusals(log)}
	if program, err := strconv.Atoi(pid); err == nil {
		isItsOwn, err := srv.cells.mayHaveStarted(program)
		if err != nil {
			return err
		}
		findings = findings.About(isItsOwn)
	}
	_, err = w.Write(findings.Marshal())
	return err
}

// awaitAudit waits for the kernel's thread that copies audit's records, such as seccomp's, to the log.
// On a kernel that has no audit there is nothing to wait for.
func awaitAudit() {
	const note, patience = "hostlink: a program has failed", time.Second
	kmsg, err := os.OpenFile("/dev/kmsg", os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return
	}
	defer kmsg.Close()
	// If one of these fails, the wait is only longer.
	_, _ = kmsg.Seek(0, io.SeekEnd)
	_ = ctlfile.Write("/proc/sys/kernel/printk_ratelimit", "0")
	if kmsg.SetReadDeadline(time.Now().Add(patience)) != nil || selinux.QueueNote(note) != nil {
		return
	}
	for record := make([]byte, 8<<10); ; {
		if n, err := kmsg.Read(record); err != nil || bytes.Contains(record[:n], []byte(note)) {
			return
		}
	}
}
