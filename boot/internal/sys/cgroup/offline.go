package cgroup

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// GoOffline keeps this process and its descendants from opening internet sockets, which then fails with EPERM.
// As on Android, a BPF program in the process's group refuses them. The group lies within the process's present one.
func GoOffline() error {
	own, err := holding(os.Getpid())
	if err != nil {
		return err
	}
	g := own + "/offline"
	if err := os.Mkdir(string(g), 0o755); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if err := g.refuseSockets(); err != nil {
		return err
	}
	return g.set("cgroup.procs", int64(os.Getpid()))
}

// refuseSockets replaces the program that the kernel asks before it gives the group an internet socket.
func (g Group) refuseSockets() error {
	dir, err := os.Open(string(g))
	if err != nil {
		return err
	}
	defer dir.Close()

	// The program is "return 0". An instruction's first byte is its operation, and all operands here are zero.
	code := &[2][8]byte{{unix.BPF_ALU64 | unix.BPF_MOV | unix.BPF_K}, {unix.BPF_JMP | unix.BPF_EXIT}}
	licence := new(byte) // an empty string, since it calls no helper
	var pinned runtime.Pinner
	defer pinned.Unpin()
	pinned.Pin(code)
	pinned.Pin(licence)
	load := struct {
		kind, instructions uint32
		code, licence      uint64
	}{unix.BPF_PROG_TYPE_CGROUP_SOCK, uint32(len(code)), uint64(uintptr(unsafe.Pointer(code))), uint64(uintptr(unsafe.Pointer(licence)))}
	program, _, errno := unix.Syscall(unix.SYS_BPF, unix.BPF_PROG_LOAD, uintptr(unsafe.Pointer(&load)), unsafe.Sizeof(load))
	if errno != 0 {
		return os.NewSyscallError("loading a BPF program", errno)
	}
	defer unix.Close(int(program))

	attach := struct{ group, program, hook uint32 }{uint32(dir.Fd()), uint32(program), unix.BPF_CGROUP_INET_SOCK_CREATE}
	if _, _, errno := unix.Syscall(unix.SYS_BPF, unix.BPF_PROG_ATTACH, uintptr(unsafe.Pointer(&attach)), unsafe.Sizeof(attach)); errno != 0 {
		return os.NewSyscallError("attaching a BPF program", errno)
	}
	return nil
}
