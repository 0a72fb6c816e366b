package logcat

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const defaultRotateCount = 4

// A logFile is the output of -f: PATH, and the older PATH.1 to PATH.COUNT.
type logFile struct {
	path, id      string
	kbytes, count uint32

	file *os.File
	out  *bufio.Writer
	size int64
}

// name returns the path of the file that is n rotations old.
func (l *logFile) name(n uint32) string {
	if n == 0 {
		return l.path
	}
	return fmt.Sprintf("%s.%0*d", l.path, len(strconv.FormatUint(uint64(l.count), 10)), n)
}

// oldest returns how many rotations old the last file is.
func (l *logFile) oldest() (n uint32) {
	for ; n < l.count; n++ {
		if _, err := os.Lstat(l.name(n + 1)); err != nil {
			break
		}
	}
	return n
}

func (l *logFile) remove() error {
	for n := range l.oldest() + 1 {
		if err := os.Remove(l.name(n)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// checkID removes the files if they were written under another id.
func (l *logFile) checkID() error {
	if l.id == "" {
		return nil
	}
	if old, err := os.ReadFile(l.path + ".id"); err == nil && string(old) != l.id {
		if err := l.remove(); err != nil {
			return err
		}
	}
	return os.WriteFile(l.path+".id", []byte(l.id), 0o600)
}

// resumeTime returns the first time that is later than the last line's, or zero if no line has a time.
func (l *logFile) resumeTime(now time.Time) logwire.Time {
	for _, name := range []string{l.name(0), l.name(1)} {
		var latest time.Time
		for line := range strings.Lines(endOf(name)) {
			if t := endOfInstant(line, now); t.After(latest) {
				latest = t
			}
		}
		if !latest.IsZero() {
			return logwire.TimeOf(latest)
		}
	}
	return logwire.Time{}
}

// endOf returns the last lines of a file. It leaves a pipe or a terminal alone.
func endOf(path string) string {
	const enough = 64 << 10
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	text := make([]byte, enough)
	n, _ := f.ReadAt(text, max(0, info.Size()-enough))
	return string(text[:n])
}

// endOfInstant returns the time at the start of a line plus one of its last digit.
// It is zero if there is no time, or one from a year that was not now's.
func endOfInstant(line string, now time.Time) time.Time {
	words := strings.Fields(strings.TrimPrefix(line, "[ "))
	for n := min(len(words), 3); n > 0; n-- { // a date, a time and a zone, or fewer
		text := strings.Join(words[:n], " ")
		t, ok := parseTime(text, now)
		_, fraction, hasFraction := strings.Cut(text, ".")
		if !ok || !hasFraction || t.After(now) {
			continue
		}
		fraction, _, _ = strings.Cut(fraction, " ")
		step := time.Second
		for range fraction {
			step /= 10
		}
		return t.Add(step)
	}
	return time.Time{}
}

func (l *logFile) open() (err error) {
	l.file, err = os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return err
	}
	l.out = bufio.NewWriter(l.file)
	l.size = 0
	if info, err := l.file.Stat(); err == nil {
		l.size = info.Size()
	}
	return nil
}

// Write takes one whole entry, so that none is split between files.
func (l *logFile) Write(entry []byte) (int, error) {
	n, err := l.out.Write(entry)
	l.size += int64(n)
	if err == nil && l.kbytes != 0 && l.size>>10 >= int64(l.kbytes) {
		err = l.rotate()
	}
	return n, err
}

func (l *logFile) Flush() error { return l.out.Flush() }

func (l *logFile) close() error { return cmp.Or(l.out.Flush(), l.file.Close()) }

func (l *logFile) rotate() error {
	if err := l.close(); err != nil {
		return err
	}
	for n := min(l.oldest()+1, l.count); n > 0; n-- {
		if err := os.Rename(l.name(n-1), l.name(n)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return l.open()
}
