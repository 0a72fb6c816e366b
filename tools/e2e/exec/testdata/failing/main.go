// Command failing goes wrong in the way that its argument names.
package main

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/log"
)

func main() {
	log.Logger{Tag: "failing"}.Print(log.Info, "about to "+os.Args[1])
	switch os.Args[1] {
	case "exit":
		status, _ := strconv.Atoi(os.Args[2])
		fmt.Print("exiting")
		os.Exit(status)
	case "raise":
		signal, _ := strconv.Atoi(os.Args[2])
		log.Logger{Tag: "libc", Buffer: log.Crash}.Print(log.Fatal, "the index is \x1b[2Jcorrupt")
		useDefault(syscall.Signal(signal))
		_ = syscall.Kill(os.Getpid(), syscall.Signal(signal))
		hang()
	case "hang":
		useDefault(syscall.SIGABRT)
		fmt.Println("hanging")
		hang()
	case "parent":
		child := exec.Command(os.Args[0], os.Args[2:]...)
		child.Stderr = os.Stderr
		if child.Run() != nil {
			os.Exit(3)
		}
	case "eat":
		eat()
	case "chroot":
		_ = syscall.Chroot("/")
	case "filter":
		filterAndCall()
	case "flood":
		for i := range 3000 {
			log.Logger{Tag: "flood"}.Print(log.Info, strconv.Itoa(i))
			time.Sleep(100 * time.Microsecond)
		}
	case "talk":
		for {
			fmt.Println(strings.Repeat("y", 1000))
		}
	case "panic":
		time.Sleep(time.Second) // the log is copied meanwhile
		_ = os.WriteFile("/proc/sysrq-trigger", []byte("c"), 0)
	}
}

//go:noinline
func hang() { time.Sleep(time.Hour) }

func eat() {
	for {
		if _, err := unix.Mmap(-1, 0, 1<<20, unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_POPULATE); err != nil {
			time.Sleep(time.Second)
		}
	}
}

// useDefault takes a signal from Go's runtime, and gives it back to the kernel.
func useDefault(signal syscall.Signal) {
	var byDefault [4]uint64
	_, _, _ = syscall.RawSyscall6(syscall.SYS_RT_SIGACTION, uintptr(signal), uintptr(unsafe.Pointer(&byDefault)), 0, 8, 0, 0)
}

// filterAndCall has a filter of its own kill it for chroot.
func filterAndCall() {
	runtime.LockOSThread()
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_CHROOT, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_KILL_PROCESS},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	_, _, _ = unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, 0, uintptr(unsafe.Pointer(&program)))
	_ = syscall.Chroot("/")
}
