package coreutils

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

const (
	kmsgPath = "/dev/kmsg"
	// maxKmsgRecord is the most that any kernel returns for one read.
	maxKmsgRecord = 8192
)

type kmsgStyle struct{ levels, noTimes bool }

func dmesg(c *applet.Call) error {
	var style kmsgStyle
	onlyClear := c.Flags.Bool("clear", "C", "empty the log and print nothing")
	thenClear := c.Flags.Bool("read-clear", "c", "empty the log after printing it")
	follow := c.Flags.Bool("follow", "w", "then wait for more")
	c.Flags.BoolVar(&style.levels, "raw", "r", "show each message's <LEVEL>")
	c.Flags.BoolVar(&style.noTimes, "notime", "t", "show no times")
	_, err := c.Parse(0, 0)
	if err == nil && !*onlyClear {
		err = style.print(c, *follow)
	}
	if err == nil && (*onlyClear || *thenClear) {
		if _, err := unix.Klogctl(unix.SYSLOG_ACTION_CLEAR, nil); err != nil {
			return fmt.Errorf("clear the log: %w", err)
		}
	}
	return err
}

// print does without os.File, which would wait at the end of the log.
func (s kmsgStyle) print(c *applet.Call, follow bool) error {
	flags := unix.O_RDONLY | unix.O_CLOEXEC
	if !follow {
		flags |= unix.O_NONBLOCK
	}
	fd, err := unix.Open(kmsgPath, flags, 0)
	if err != nil {
		return &os.PathError{Op: "open", Path: kmsgPath, Err: err}
	}
	defer unix.Close(fd)
	_, err = unix.Seek(fd, 0, unix.SEEK_DATA) // to where the log was last cleared
	// EPIPE says that messages were overwritten, and the next read goes on after them.
	for record := make([]byte, maxKmsgRecord); err == nil || errors.Is(err, unix.EPIPE) || errors.Is(err, unix.EINTR); {
		var n int
		if n, err = unix.Read(fd, record); err == nil {
			c.Printf("%s", s.format(string(record[:n])))
		}
		if follow && c.Stdout.Flush() != nil {
			break
		}
	}
	if err != nil && !errors.Is(err, unix.EAGAIN) {
		return &os.PathError{Op: "read", Path: kmsgPath, Err: err}
	}
	return c.Stdout.Flush()
}

// format takes "LEVEL,SEQUENCE,MICROSECONDS,FLAGS;TEXT\n", and passes over the lines of keys that may follow.
func (s kmsgStyle) format(record string) string {
	header, text, _ := strings.Cut(record, ";")
	text, _, _ = strings.Cut(text, "\n")
	var level, sequence, microseconds uint64
	_, _ = fmt.Sscanf(header, "%d,%d,%d", &level, &sequence, &microseconds) // the text is of use without
	prefix := ""
	if s.levels {
		prefix = fmt.Sprintf("<%d>", level)
	}
	if !s.noTimes {
		prefix += fmt.Sprintf("[%5d.%06d] ", microseconds/1e6, microseconds%1e6)
	}
	var b strings.Builder
	for line := range strings.SplitSeq(unescapeKmsg(text), "\n") {
		b.WriteString(prefix + applet.Harmless(strings.ReplaceAll(line, "\t", " ")) + "\n")
	}
	return b.String()
}

// unescapeKmsg undoes the \xNN in which the kernel writes every backslash, and all that is not printable ASCII.
func unescapeKmsg(text string) string {
	if plain, err := strconv.Unquote(`"` + strings.ReplaceAll(text, `"`, `\"`) + `"`); err == nil {
		return plain
	}
	return text
}
