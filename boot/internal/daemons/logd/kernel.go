package logd

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/internal/control/avc"
)

const (
	kmsgPath = "/dev/kmsg"
	// maxKmsgRecord is the most that any kernel returns for one read.
	maxKmsgRecord = 8192
	// maxKernelTag is the longest first word that is taken for a tag.
	maxKernelTag = 32
)

// A kernelLog fills the kernel buffer. It reads nothing until a client asks for
// that buffer or, with SELinux, the boot has completed. So it costs the boot nothing.
type kernelLog struct {
	fd       int // -1 if logd was not given /dev/kmsg
	followed bool
	denials  bool // SELinux is on, and its denials go to the main buffer too
}

// catchUp stores what is waiting for the given buffers. It needs s.mu.
func (s *server) catchUp(buffers logwire.BufferSet) {
	s.receive(catchUpLimit)
	switch {
	case s.kernel.fd < 0:
	case !buffers.Has(logwire.Kernel) && !s.kernel.denials:
	case s.kernel.followed:
		s.receiveKernel()
	default:
		s.kernel.followed = true
		_ = unix.SetNonblock(s.kernel.fd, true) // fails only for a bad descriptor, as the read then does
		s.store.merge(s.kernel.read())
		go s.followKernel()
	}
}

func (s *server) receiveKernel() {
	for _, e := range s.kernel.read() {
		s.add(record{Entry: e})
	}
}

func (s *server) followKernel() {
	for {
		fds := []unix.PollFd{{Fd: int32(s.kernel.fd), Events: unix.POLLIN}}
		_, err := unix.Poll(fds, -1)
		if err != nil && !errors.Is(err, unix.EINTR) || fds[0].Revents&(unix.POLLHUP|unix.POLLNVAL) != 0 {
			return
		}
		s.mu.Lock()
		s.receiveKernel()
		s.mu.Unlock()
	}
}

// read returns the messages that are waiting.
func (k kernelLog) read() (entries []logwire.Entry) {
	boot := logwire.BootTime()
	record := make([]byte, maxKmsgRecord)
	for range sequenceGap/2 - 1 { // a denial makes two entries
		n, err := unix.Read(k.fd, record)
		if errors.Is(err, unix.EPIPE) { // the kernel has overwritten some
			continue
		}
		if n <= 0 {
			break
		}
		e := parseKmsg(string(record[:n]), boot)
		entries = append(entries, e)
		if line, _, _ := strings.Cut(string(record[:n]), "\n"); k.denials && avc.Is(line) {
			entries = append(entries, denialEntry(line, e.Time))
		}
	}
	return entries
}

// denialEntry is a record of the kernel's log as Android's logd would put it in the main buffer.
func denialEntry(record string, when logwire.Time) logwire.Entry {
	_, message, _ := strings.Cut(record, ";")
	text := logwire.Text{Priority: logwire.Warn, Tag: "auditd"}
	text.Message, _ = logwire.SplitMessage(strings.TrimPrefix(message, "audit: "), text.Room())
	return logwire.Entry{Buffer: logwire.Main, Time: when, Payload: text.Append(nil)}
}

// parseKmsg takes "LEVEL,SEQUENCE,MICROSECONDS,FLAGS;TEXT\n", and passes over the lines of keys that may follow.
func parseKmsg(record string, boot time.Time) logwire.Entry {
	header, message, _ := strings.Cut(record, ";")
	message, _, _ = strings.Cut(message, "\n")
	var level, sequence, microseconds uint64
	_, _ = fmt.Sscanf(header, "%d,%d,%d", &level, &sequence, &microseconds) // the text is of use without
	// The kernel writes backslashes, and all that is not printable ASCII, as \xNN.
	if plain, err := strconv.Unquote(`"` + strings.ReplaceAll(message, `"`, `\"`) + `"`); err == nil {
		message = plain
	}
	text := logwire.Text{Message: message}
	text.Priority, _ = logwire.PriorityLettered("FFFEWIID"[level&7])
	if tag, rest, ok := strings.Cut(message, ": "); ok && len(tag) <= maxKernelTag && !strings.ContainsAny(tag, " \x00") {
		text.Tag = tag
		text.Message = rest
	}
	text.Message, _ = logwire.SplitMessage(text.Message, text.Room())
	when := boot.Add(time.Duration(microseconds) * time.Microsecond)
	return logwire.Entry{Buffer: logwire.Kernel, Time: logwire.TimeOf(when), Payload: text.Append(nil)}
}
