package zygotechild

import (
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// argBlock is the memory that the kernel shows as /proc/self/cmdline.
var argBlock []byte

// ClaimArguments lets [SetName] overwrite the command line. It must come before
// any other use of os.Args, whose strings point into that memory until then.
func ClaimArguments() {
	size := 0
	for _, arg := range os.Args {
		size += len(arg) + 1
	}
	if os.Args[0] != "" { // an empty string need not point anywhere
		argBlock = unsafe.Slice(unsafe.StringData(os.Args[0]), size)
	}
	for i, arg := range os.Args {
		os.Args[i] = strings.Clone(arg)
	}
}

// SetName sets argv[0] and the calling thread's name. Without
// CAP_SYS_RESOURCE, the name is cut to the length of the command line.
func SetName(name string) {
	os.Args = []string{name}
	if len(name) >= len(argBlock) {
		growArgBlock(len(name) + 1)
	}
	if len(argBlock) > 0 {
		clear(argBlock[copy(argBlock[:len(argBlock)-1], name):])
	}
	comm := append([]byte(threadName(name)), 0)
	_ = onlyThread.call("prctl", unix.SYS_PRCTL, unix.PR_SET_NAME, uintptr(unsafe.Pointer(&comm[0])), 0) // fails only for a bad address
}

// threadName fits name into the kernel's 15 bytes. As on Android, a package
// name keeps its end, which is the part that tells apps apart.
func threadName(name string) string {
	const limit = 15
	switch {
	case len(name) <= limit:
		return name
	case strings.Contains(name, ".") && !strings.Contains(name, "@"):
		return name[len(name)-limit:]
	default:
		return name[:limit]
	}
}

// growArgBlock points the kernel at new memory, if it will have it.
func growArgBlock(size int) {
	block, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return
	}
	start := uintptr(unsafe.Pointer(&block[0]))
	setStart := func() error { return unix.Prctl(unix.PR_SET_MM, unix.PR_SET_MM_ARG_START, start, 0, 0) }
	// The start may never pass the end, so which moves first depends on the direction.
	_ = setStart()
	if unix.Prctl(unix.PR_SET_MM, unix.PR_SET_MM_ARG_END, start+uintptr(size), 0, 0) == nil && setStart() == nil {
		argBlock = block
	}
}
