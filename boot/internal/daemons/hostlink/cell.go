package hostlink

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/internal/control"
)

// leftoverPatience is how long a program's processes may take to die. One that the kernel holds never does.
const leftoverPatience = 10 * time.Second

// A cell is the guest's side of a [control.Cell].
type cell struct {
	group   cgroup.Group
	mounts  *os.File // keeps the namespace, so that the program's exit does not wait for its undoing
	tempDir string
}

// cells remembers the programs that have been given one. Its methods may be called concurrently.
type cells struct {
	mu      sync.Mutex
	last    int
	numbers map[int]int // of the cells, by the program's pid
}

// start starts a program in a new cell, which is closed when the child is released.
func (all *cells) start(p control.Program, stdio [3]*os.File) (child, error) {
	all.mu.Lock()
	all.last++
	number := all.last
	all.mu.Unlock()

	group, err := cgroup.Nest("cell_" + strconv.Itoa(number))
	if err != nil {
		return child{}, fmt.Errorf("a batch needs a kernel with CONFIG_CGROUPS: %w", err)
	}
	c := &cell{group: group, tempDir: p.TempDir}
	started, err := c.start(p, stdio)
	if err != nil {
		c.close()
		return child{}, err
	}
	started.cell = c

	all.mu.Lock()
	defer all.mu.Unlock()
	if all.numbers == nil {
		all.numbers = map[int]int{}
	}
	all.numbers[started.pid] = number
	return started, nil
}

func (c *cell) start(p control.Program, stdio [3]*os.File) (started child, err error) {
	group, err := os.Open(string(c.group))
	if err != nil {
		return child{}, err
	}
	defer group.Close()
	c.mounts, err = inNewMounts(func() (err error) {
		if err := furnish(p.Cell); err != nil {
			return err
		}
		started, err = start(p, stdio, group)
		return err
	})
	return started, err
}

// close kills what the program has left running, and removes its files.
func (c *cell) close() {
	for deadline := time.Now().Add(leftoverPatience); !c.group.Remove() && time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		c.group.Signal(unix.SIGKILL)
	}
	// Here, outside the cell, no share is mounted below the folder. What cannot be removed only takes room.
	_ = os.RemoveAll(c.tempDir)
	go closeAll(c.mounts)
}

// mayHaveStarted returns a test of whether a process may be the program with that pid, or one of
// its descendants. It is true of those that started later, but for the programs of later cells.
func (all *cells) mayHaveStarted(program int) (func(pid int) bool, error) {
	// The last of its fields is the latest pid.
	load, err := os.ReadFile("/proc/loadavg")
	if err != nil {
		return nil, err
	}
	fields := strings.Fields(string(load))
	latest, err := strconv.Atoi(fields[len(fields)-1])
	if err != nil {
		return nil, errors.New("/proc/loadavg ends in no pid")
	}
	return func(pid int) bool {
		all.mu.Lock()
		defer all.mu.Unlock()
		return isBetween(pid, program, latest) && all.numbers[pid] <= all.numbers[program]
	}, nil
}

// isBetween allows for the kernel's starting again at low pids when it has reached the highest.
func isBetween(pid, first, last int) bool {
	if last < first {
		return pid >= first || pid <= last
	}
	return pid >= first && pid <= last
}
