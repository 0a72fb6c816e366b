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

	errLog := rotate(crashlog.Current, crashlog.Last, e.kernelLog)
	if errLog != nil {
		fmt.Print(e.kernelLog) // so that logcat has it for this boot
	}
	// If they stayed, every later boot would report this panic.
	errLog = errors.Join(errLog, removeDumps(dumps))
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

// rotate turns the current log into the last one, and adds the kernel's last words to it.
func rotate(current, last, kernelLog string) error {
	entries, errCurrent := crashlog.Read(current)
	_, errLast := crashlog.Read(last)
	if err := errors.Join(errCurrent, errLast); err != nil {
		return err
	}
	// This takes no room, so even on a full disk the logs of two boots are not mixed up.
	err := os.Rename(current, last)
	if errors.Is(err, fs.ErrNotExist) {
		err = removeIfThere(last)
	}
	if err != nil {
		return err
	}
	now := logwire.Now()
	for line := range strings.Lines(kernelLog) {
		text := logwire.Text{Priority: logwire.Fatal, Tag: "kernel"}
		text.Message, _ = logwire.SplitMessage(strings.TrimSuffix(line, "\n"), text.Room())
		entries = append(entries, logwire.Entry{Buffer: logwire.Crash, Time: now, Payload: text.Append(nil)})
	}
	if len(entries) == 0 {
		return nil
	}
	_, err = crashlog.Write(last, entries)
	return err
}

func removeIfThere(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
