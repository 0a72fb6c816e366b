// Package zygoteprobe is the app that the zygote's tests and benchmarks launch.
//
//	go build -tags zygotefork,zygoteprobe ./boot/cmd/app_process
//
// No image holds it. Its tests run in a guest, against zygotes of their own
// made from that app_process; tools/e2e/zygote takes them there.
package zygoteprobe

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
)

const (
	probeClass = "com.zygoboot.Probe"

	// preloadVariable chooses what the probe's preload step does.
	preloadVariable = "ZYGOTE_PROBE_PRELOAD"

	allowedFile = "/system/build.prop"
	barredFile  = "/proc/version"
)

var (
	preloadedBy int // a process id
	table       map[string][]byte
	files       []*os.File
)

func init() {
	class.Register(probeClass, probe)
	class.OnPreload(probeClass, preload)
}

func preload() error {
	preloadedBy = os.Getpid()
	switch os.Getenv(preloadVariable) {
	case "20MB": // a table of many small objects, as a framework's are
		size := 144
		if strconv.IntSize == 32 {
			size = 176 // the map itself is smaller
		}
		table = map[string][]byte{}
		for i := range 100_000 {
			table[strconv.Itoa(i)] = make([]byte, size)
		}
	case "files":
		for _, path := range []string{allowedFile, barredFile} {
			f, err := os.Open(path)
			if err != nil {
				return err
			}
			files = append(files, f)
		}
		_, err := files[0].Seek(3, io.SeekStart)
		return err
	case "thread":
		holdThread()
	case "panic":
		panic("a broken hook")
	}
	return nil
}

// probe prints when it began, and then answers each line of standard input with one line.
func probe(args []string) error {
	began := trace.Now()
	os.Stdout.WriteString(strconv.FormatInt(int64(began), 10) + "\n")
	for {
		var line [64]byte
		n, err := os.Stdin.Read(line[:])
		if err != nil {
			return nil
		}
		answer, err := obey(strings.TrimSpace(string(line[:n])), args)
		if err != nil {
			return err
		}
		fmt.Println(answer)
	}
}

func obey(command string, args []string) (string, error) {
	switch command {
	case "args":
		return fmt.Sprintf("%q", args), nil
	case "environment":
		return fmt.Sprintf("%q", os.Environ()), nil
	case "preloaded by":
		return strconv.Itoa(preloadedBy), nil
	case "collect":
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return strconv.FormatUint(stats.HeapAlloc, 10), nil
	case "hold thread":
		holdThread()
		return "", nil
	case "read files":
		var sizes []int
		for _, f := range files {
			text, err := io.ReadAll(f)
			if err != nil {
				return "", err
			}
			sizes = append(sizes, len(text))
		}
		return fmt.Sprint(sizes), nil
	case "write storage":
		return fmt.Sprint(os.WriteFile("/sdcard/probe", []byte("shared"), 0o600)), nil
	case "start daemon":
		pid, err := syscall.ForkExec("/system/bin/sleep", []string{"sleep", "1000"}, &syscall.ProcAttr{Sys: &syscall.SysProcAttr{Setsid: true}})
		return strconv.Itoa(pid), err
	}
	return "", errors.New("no command " + command)
}

func holdThread() {
	held := make(chan struct{})
	go func() {
		runtime.LockOSThread()
		close(held)
		select {}
	}()
	<-held
}
