// Command forkstress forks a warm, busy Go process many times, and has each
// child exercise the parts of the runtime that a fork could break.
//
//	forkstress FORKS
//	forkstress wait
//
// It is a command, not a test, because only the main goroutine may fork.
// The tests in tools/e2e/fork run it on every architecture.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/zygote/fork"
)

// preloaded is the heap that children inherit.
var preloaded = map[string][]byte{}

const preloadedEntries = 20_000

// ticks counts the turns of a goroutine that lives through every fork.
var ticks atomic.Int64

func main() {
	if len(os.Args) == 2 && os.Args[1] == "wait" {
		if err := checkLongWait(); err != nil {
			fmt.Fprintln(os.Stderr, "forkstress:", err)
			os.Exit(1)
		}
		return
	}
	forks, err := strconv.Atoi(os.Args[len(os.Args)-1])
	if err != nil {
		fmt.Fprintln(os.Stderr, "usage: forkstress FORKS | wait")
		os.Exit(2)
	}
	if err := run(forks); err != nil {
		fmt.Fprintln(os.Stderr, "forkstress:", err)
		os.Exit(1)
	}
	fmt.Printf("%s: %d forks passed\n", runtime.GOARCH, forks)
}

// states are what the parent is doing when it forks. Each adds to those before.
var states = []struct {
	name  string
	enter func()
}{
	{"fresh", func() {}},
	{"with a collected heap", func() {
		for i := range preloadedEntries {
			preloaded[strconv.Itoa(i)] = []byte(strconv.Itoa(-i))
		}
		runtime.GC()
	}},
	{"with a template thread", func() {
		runtime.LockOSThread()
		runtime.UnlockOSThread()
	}},
	{"with timers and collections under way", func() {
		go func() {
			for ; ; time.Sleep(time.Millisecond) {
				if ticks.Add(1)%16 == 0 {
					runtime.GC()
				}
			}
		}()
		for ticks.Load() == 0 {
			runtime.Gosched()
		}
	}},
}

func run(forks int) error {
	seen := map[draw]bool{}
	for s, state := range states {
		state.enter()
		for i := s; i < forks; i += len(states) {
			theirs, err := forkOnce(i)
			if err != nil {
				return fmt.Errorf("fork %d, %s: %w", i, state.name, err)
			}
			ours := drawRandom()
			for _, d := range append(theirs[:], ours[:]...) {
				if seen[d] {
					return fmt.Errorf("fork %d, %s: the random value %x came up twice", i, state.name, d)
				}
				seen[d] = true
			}
		}
	}
	return checkRefusals()
}

// forkOnce runs one child, and returns the first random values that it drew.
func forkOnce(i int) (draws, error) {
	var pipe [2]int
	if err := syscall.Pipe(pipe[:]); err != nil {
		return draws{}, err
	}
	defer syscall.Close(pipe[0])

	var specialized error
	pid, err := fork.Fork(func() { specialized = specialize() })
	if err != nil {
		return draws{}, err
	}
	if pid == 0 {
		runChild(i, pipe[1], specialized)
	}
	syscall.Close(pipe[1])

	// A child that hangs prints its stacks, if it still can. A timer would
	// start the poller, which the first state must be without.
	if !awaitHangUp(pipe[0], 2*time.Minute) {
		_ = syscall.Kill(pid, syscall.SIGQUIT)
	}

	var status syscall.WaitStatus
	if _, err := syscall.Wait4(pid, &status, 0, nil); err != nil || status != 0 {
		return draws{}, errors.Join(fmt.Errorf("the child's wait status is %#x", status), err)
	}
	var d draws
	for j := range d {
		if n, err := syscall.Read(pipe[0], d[j][:]); n != len(d[j]) {
			return draws{}, errors.Join(errors.New("the child sent no random values"), err)
		}
	}
	return d, nil
}

func awaitHangUp(fd int, timeout time.Duration) bool {
	for {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd)}}, int(timeout.Milliseconds()))
		if !errors.Is(err, unix.EINTR) {
			return n > 0
		}
	}
}

// checkRefusals checks that a fork that cannot be made safely is not made, and
// that the parent can fork again afterwards.
func checkRefusals() error {
	refused := func() error {
		pid, err := fork.Fork(func() { os.Exit(0) })
		if !errors.Is(err, fork.ErrBusy) {
			return errors.Join(fmt.Errorf("the result is %d, want ErrBusy", pid), err)
		}
		return nil
	}
	result := make(chan error)
	go func() { result <- refused() }()
	if err := <-result; err != nil {
		return fmt.Errorf("from another goroutine: %w", err)
	}

	step, release := make(chan struct{}), make(chan struct{})
	go func() {
		runtime.LockOSThread()
		step <- struct{}{}
		<-release
		runtime.UnlockOSThread()
		step <- struct{}{}
	}()
	<-step
	if err := refused(); err != nil {
		return fmt.Errorf("while a goroutine holds a thread: %w", err)
	}
	close(release)
	<-step
	_, err := forkOnce(0)
	return err
}
