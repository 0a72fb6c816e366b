// Package bootchart samples the system into the files that pybootchartgui reads.
//
//	go bootchart.Record(ctx, "/data/bootchart", fingerprint)
package bootchart

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
)

const period = 200 * time.Millisecond

// Record samples into dir until ctx is done. As on Android, it does nothing
// unless dir holds a file named enabled.
func Record(ctx context.Context, dir, fingerprint string) error {
	if _, err := os.Stat(filepath.Join(dir, "enabled")); err != nil {
		return nil
	}
	if err := os.WriteFile(filepath.Join(dir, "header"), header(fingerprint), 0o644); err != nil {
		return err
	}
	logs := []struct {
		name   string
		sample func() []byte
		file   *os.File
	}{
		{name: "proc_stat.log", sample: func() []byte { return proc("stat") }},
		{name: "proc_diskstats.log", sample: func() []byte { return proc("diskstats") }},
		{name: "proc_ps.log", sample: processes},
	}
	for i := range logs {
		f, err := os.Create(filepath.Join(dir, logs[i].name))
		if err != nil {
			return err
		}
		defer f.Close()
		logs[i].file = f
	}
	for tick := time.Tick(period); ; {
		for _, l := range logs {
			jiffies := trace.Now() / (10 * time.Millisecond)
			if _, err := fmt.Fprintf(l.file, "%d\n%s\n", jiffies, l.sample()); err != nil {
				return err
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
	}
}

func header(fingerprint string) []byte {
	var u unix.Utsname
	_ = unix.Uname(&u) // fails only for a bad pointer
	s := unix.ByteSliceToString
	return fmt.Appendf(nil, "version = Android init 0.8\ntitle = Boot chart for Android (%s)\n"+
		"system.uname = %s %s %s %s\nsystem.release = %s\nsystem.cpu = %s\nsystem.kernel.options = %s\n",
		time.Now().Format(time.DateTime), s(u.Sysname[:]), s(u.Release[:]), s(u.Version[:]), s(u.Machine[:]),
		fingerprint, s(u.Machine[:]), bytes.TrimSpace(proc("cmdline")))
}

// processes returns every /proc/PID/stat, with argv[0] in place of the 15 characters that it has of the name.
func processes() (lines []byte) {
	entries, _ := os.ReadDir("/proc")
	for _, e := range entries {
		if c := e.Name()[0]; c < '1' || c > '9' {
			continue
		}
		stat := proc(e.Name() + "/stat")
		name, _, _ := bytes.Cut(proc(e.Name()+"/cmdline"), []byte{0})
		if from, to := bytes.IndexByte(stat, '('), bytes.LastIndexByte(stat, ')'); from >= 0 && to > from && len(name) > 0 {
			stat = bytes.Join([][]byte{stat[:from+1], name, stat[to:]}, nil)
		}
		lines = append(lines, stat...)
	}
	return lines
}

// proc returns nothing for a process that has gone.
func proc(name string) []byte {
	text, _ := os.ReadFile("/proc/" + name)
	return text
}
