package logd

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const (
	kmsgPath = "/dev/kmsg"
	// maxKmsgRecord is the most that any kernel returns for one read.
	maxKmsgRecord = 8192
	// maxKernelTag is the longest first word that is taken for a tag.
	maxKernelTag = 32
)

// A kernelLog fills the kernel buffer. It reads nothing until a client asks for
// that buffer, so it costs the boot nothing.
type kernelLog struct {
	fd       int // -1 if logd was not given /dev/kmsg
	followed bool
}

// catchUp stores what is waiting for the given buffers. It needs s.mu.
func (s *server) catchUp(buffers logwire.BufferSet) {
	s.receive(catchUpLimit)
	switch {
	case !buffers.Has(logwire.Kernel) || s.kernel.fd < 0:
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
		s.add(e)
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
	for range sequenceGap - 1 {
		n, err := unix.Read(k.fd, record)
		if errors.Is(err, unix.EPIPE) { // the kernel has overwritten some
			continue
		}
		if n <= 0 {
			break
		}
		entries = append(entries, parseKmsg(string(record[:n]), boot))
	}
	return entries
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
