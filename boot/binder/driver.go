package binder

import (
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
)

const (
	// bufferSize bounds all the transactions that a process is receiving at
	// one time, and maxThreads those that the driver may add to the pool's
	// first. Both are Android's.
	bufferSize = 1<<20 - 2*4096
	maxThreads = 15
)

// A driver is the process's one connection to the kernel.
type driver struct {
	device string
	fd     int
	buffer []byte // where the kernel puts what this process receives
	pool   sync.Once
	// spent is the address of a small reply that has been read. Freeing it with
	// the next call saves each call one of its two trips into the kernel.
	spent atomic.Uint64
}

var connection struct {
	sync.Mutex
	atomic.Pointer[driver]
}

// openDriver connects on first use. It does not remember a failure, because
// the module may yet be loaded.
func openDriver() (*driver, error) {
	if d := connection.Load(); d != nil {
		return d, nil
	}
	connection.Lock()
	defer connection.Unlock()
	if d := connection.Load(); d != nil {
		return d, nil
	}
	device := dialect.Current().Device()
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("binder: open %s: %w (the kernel needs CONFIG_ANDROID_BINDER_IPC, with %q among its devices)",
			device, err, device[len("/dev/"):])
	}
	d := &driver{device: device, fd: fd}
	if err := d.setUp(); err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("binder: %s: %w", device, err)
	}
	connection.Store(d)
	return d, nil
}

func (d *driver) setUp() (err error) {
	var version int32
	if err := d.ioctl(ioctlVersion, unsafe.Pointer(&version)); err != nil {
		return fmt.Errorf("ask for the version: %w", err)
	}
	if version != protocolVersion {
		return fmt.Errorf("the driver speaks protocol %d, not %d; build the kernel without CONFIG_ANDROID_BINDER_IPC_32BIT", version, protocolVersion)
	}
	if d.buffer, err = unix.Mmap(d.fd, 0, bufferSize, unix.PROT_READ, unix.MAP_PRIVATE|unix.MAP_NORESERVE); err != nil {
		return fmt.Errorf("mmap: %w", err)
	}
	return nil
}

// ioctl retries after a signal, which the runtime's preemption makes routine.
// The driver has by then recorded how far it got, so nothing is sent twice.
func (d *driver) ioctl(request uintptr, arg unsafe.Pointer) error {
	for {
		switch _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(d.fd), request, uintptr(arg)); errno {
		case 0:
			return nil
		case unix.EINTR:
		default:
			return errno
		}
	}
}

// received returns a part of the driver's buffer, given its address.
func (d *driver) received(addr, size uint64) []byte {
	return d.buffer[addr-address(d.buffer):][:size]
}

// address is where b's bytes are. They must be on the heap, since stacks move.
func address(b []byte) uint64 { return uint64(uintptr(unsafe.Pointer(unsafe.SliceData(b)))) }

// write sends commands that have no answer, from whichever thread this is.
func (d *driver) write(commands []byte) {
	t := d.newThread()
	t.out = append(t.out, commands...)
	t.finish()
}

// startPool makes sure that a thread is listening. The driver asks for more as it needs them.
func (d *driver) startPool() {
	d.pool.Do(func() {
		n := uint32(maxThreads)
		_ = d.ioctl(ioctlSetMaxThreads, unsafe.Pointer(&n)) // fails only for a bad address
		go d.loop(bcEnterLooper)
	})
}

// ServeContextManager makes o the object that [ContextManager] names in every
// process, calls ready, and serves o for ever. Its methods and all death
// notices run on the calling goroutine, one at a time. It is for servicemanager.
func ServeContextManager(o *Object, ready func()) error {
	d, err := openDriver()
	if err != nil {
		return err
	}
	d.pool.Do(func() {})
	exported.add(o)
	flat := o.flatten()
	if err := d.ioctl(ioctlSetContextMgrExt, unsafe.Pointer(&flat)); err != nil {
		exported.drop(flat.value)
		return fmt.Errorf("binder: become the context manager of %s: %w", d.device, err)
	}
	ready()
	d.loop(bcEnterLooper)
	return nil
}

// Counts say how much this process shares with others.
type Counts struct {
	Objects    int // its objects that other processes hold
	Proxies    int // other processes' objects that it holds
	DeathLinks int // those among them whose death it waits for
}

// Count returns the present counts, for finding leaks.
func Count() Counts {
	exported.Lock()
	defer exported.Unlock()
	proxies.Lock()
	defer proxies.Unlock()
	return Counts{len(exported.nodes), len(proxies.refs), len(proxies.watched)}
}
