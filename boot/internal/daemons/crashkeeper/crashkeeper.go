// Package crashkeeper copies logd's crash buffer to /data, where the next boot finds it.
//
//	err := crashkeeper.Follow()
package crashkeeper

import (
	"bytes"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/crashlog"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/boot/property"
)

const (
	// gatherTime lets the lines of one crash reach the disk together.
	gatherTime = 200 * time.Millisecond
	// wearRate is how many bytes are written in a second at most, on average, so that a flood does not wear the card out.
	wearRate = 8 << 10
)

// Follow copies entries as they come. It returns only if it cannot write them.
func Follow() error {
	for {
		property.Wait("init.svc.logd", "running", property.Forever)
		if err := keep(false); err != nil {
			return err
		}
		time.Sleep(time.Second) // logd has stopped
	}
}

// Flush copies the entries that are not on the disk yet. Follow must have been stopped.
func Flush() error { return keep(true) }

func keep(isDump bool) error {
	f, err := openFile(crashlog.Current)
	if err != nil {
		return err
	}
	entries := make(chan logwire.Entry, 4096)
	go receive(logwire.Query{Dump: isDump, Buffers: 1 << logwire.Crash}, entries)
	for first := range entries {
		time.Sleep(gatherTime)
		batch := []logwire.Entry{first}
		for range len(entries) {
			batch = append(batch, <-entries)
		}
		written, err := f.add(batch)
		if err != nil {
			return err
		}
		if !isDump {
			time.Sleep(time.Duration(written) * time.Second / wearRate)
		}
	}
	return nil
}

// receive sends logd's answer to entries, and closes that at the end. If logd is not running, it has no entries.
func receive(q logwire.Query, entries chan<- logwire.Entry) {
	defer close(entries)
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return
	}
	conn := os.NewFile(uintptr(fd), logwire.ReadSocket)
	defer conn.Close()
	if err = unix.Connect(fd, &unix.SockaddrUnix{Name: logwire.ReadSocket}); err == nil {
		_, err = conn.WriteString(q.String())
	}
	for packet := make([]byte, logwire.MaxRecord); err == nil; {
		var n int
		n, err = conn.Read(packet)
		if e, bad := logwire.ParseRecord(bytes.Clone(packet[:n])); bad == nil {
			entries <- e
		}
	}
}
