// Package bootstat finds out how the last boot ended. It runs once in a boot, when /data and persist.* are there.
//
//	err := bootstat.Run() // sets sys.boot.reason, and readies `logcat -L`
package bootstat

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/crashlog"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/boot/property"
)

// recordedReason is how the last boot ended, as far as init could tell.
const recordedReason = "persist.sys.boot.reason"

// Run publishes the reason even if something else fails.
func Run() error {
	errStore := openPstore()
	dumps, errDumps := readDumps(os.DirFS(pstoreDir))
	e := evidence{
		bootloader: property.Get("ro.boot.bootreason"),
		recorded:   property.Get(recordedReason),
		kernelLog:  lastDump(dumps),
		watchdog:   watchdogHasReset(),
	}
	reason := e.reason()
	fmt.Println("The reason for this boot is", reason)

	errLog := rotate(e.kernelLog)
	if errLog == nil {
		errLog = removeDumps(dumps)
	}
	// This stands unless init gets to replace it, as it does when it shuts down.
	errSet := property.Set(recordedReason, unknown)
	if e.bootloader == "" {
		errSet = errors.Join(errSet, property.Set("ro.boot.bootreason", reason))
	}
	return errors.Join(errStore, errDumps, errLog, errSet, property.Set("sys.boot.reason", reason))
}

func watchdogHasReset() bool {
	files, _ := filepath.Glob("/sys/class/watchdog/*/bootstatus") // the pattern is well formed
	for _, file := range files {
		text, _ := os.ReadFile(file) // one that does not say has not
		if status, _ := strconv.Atoi(strings.TrimSpace(string(text))); status&unix.WDIOF_CARDRESET != 0 {
			return true
		}
	}
	return false
}

// rotate makes the last log of the current one and the kernel's last words. If the power fails, it can be done again.
func rotate(kernelLog string) error {
	entries, errCurrent := crashlog.Read(crashlog.Current)
	_, errLast := crashlog.Read(crashlog.Last)
	if err := errors.Join(errCurrent, errLast); err != nil {
		return err
	}
	now := logwire.Now()
	for line := range strings.Lines(kernelLog) {
		text := logwire.Text{Priority: logwire.Fatal, Tag: "kernel"}
		text.Message, _ = logwire.SplitMessage(strings.TrimSuffix(line, "\n"), text.Room())
		entries = append(entries, logwire.Entry{Buffer: logwire.Crash, Time: now, Payload: text.Append(nil)})
	}
	if len(entries) == 0 {
		return removeIfThere(crashlog.Last)
	}
	if _, err := crashlog.Write(crashlog.Last, entries); err != nil {
		return err
	}
	return removeIfThere(crashlog.Current)
}

func removeIfThere(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
