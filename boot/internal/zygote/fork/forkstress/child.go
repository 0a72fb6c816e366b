package main

import (
	crand "crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

type (
	draw  [8]byte
	draws [4]draw
)

// drawRandom takes a value from each source, the last on another thread if it can.
func drawRandom() (d draws) {
	crand.Read(d[0][:])
	binary.BigEndian.PutUint64(d[1][:], rand.Uint64())
	binary.BigEndian.PutUint64(d[2][:], maphash.String(maphash.MakeSeed(), ""))
	var done atomic.Bool
	go func() {
		binary.BigEndian.PutUint64(d[3][:], rand.Uint64())
		done.Store(true)
	}()
	for !done.Load() {
		continue // keep this thread busy
	}
	return d
}

// specialize does all that a hook may, and sets something that the kernel
// keeps for each thread.
func specialize() error {
	var garbage [][]byte
	for range 80 { // enough to start a collection, were one allowed
		garbage = append(garbage, make([]byte, 64<<10))
	}
	_ = unix.Nanosleep(&unix.Timespec{Nsec: 1e6}, nil)
	deepen(200)
	if threads, err := os.ReadDir("/proc/self/task"); len(threads) != 1 {
		return errors.Join(fmt.Errorf("the hook ran with %d threads", len(threads)), err)
	}
	runtime.KeepAlive(garbage)
	return unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
}

// deepen makes the stack grow.
func deepen(n int) byte {
	var frame [256]byte
	if n > 0 {
		frame[n] = deepen(n - 1)
	}
	return frame[n/2]
}

type check struct {
	name string
	run  func() error
}

var checks = []check{
	{"collection", checkCollection},
	{"preemption", checkPreemption},
	{"timers", checkTimers},
	{"signals", checkSignals},
	{"networking", checkNetworking},
	{"threads", checkThreads},
}

// runChild starts at a different check each time, so that each of them is at
// some point the first thing that a child does.
func runChild(i, out int, specialized error) {
	for _, d := range drawRandom() {
		_, _ = syscall.Write(out, d[:]) // the parent notices what is missing
	}
	first := i / len(states) % len(checks)
	hook := []check{{"hook", func() error { return specialized }}}
	for _, c := range slices.Concat(hook, checks[first:], checks[:first]) {
		if err := c.run(); err != nil {
			fmt.Fprintf(os.Stderr, "child: %s: %v\n", c.name, err)
			os.Exit(1)
		}
	}
	os.Exit(0)
}

func checkCollection() error {
	cleaned := make(chan struct{})
	runtime.AddCleanup(new([64]byte), func(c chan struct{}) { close(c) }, cleaned)
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			var kept [][]byte
			for range 100 {
				kept = append(kept, make([]byte, 4096))
			}
			runtime.KeepAlive(kept)
		})
	}
	runtime.GC()
	wg.Wait()
	runtime.GC()
	<-cleaned
	for i := 0; i < len(preloaded); i += 7 {
		if got := string(preloaded[strconv.Itoa(i)]); got != strconv.Itoa(-i) {
			return fmt.Errorf("preloaded entry %d is now %q", i, got)
		}
	}
	return nil
}

// checkPreemption returns only if loops that make no calls can be interrupted.
func checkPreemption() error {
	var started atomic.Int32
	var stop atomic.Bool
	spinners := int32(runtime.GOMAXPROCS(0) + 1)
	for range spinners {
		go func() {
			for started.Add(1); !stop.Load(); {
				continue
			}
		}()
	}
	for started.Load() < spinners {
		runtime.Gosched()
	}
	stop.Store(true)
	return nil
}

func checkTimers() error {
	const pause = 2 * time.Millisecond
	start := time.Now()
	<-time.After(pause)
	if slept := time.Since(start); slept < pause {
		return fmt.Errorf("a timer for %v fired after %v", pause, slept)
	}
	// A goroutine that was asleep in the parent wakes in the child.
	for before := ticks.Load(); before > 0 && ticks.Load() == before; {
		time.Sleep(pause)
	}
	return nil
}

func checkSignals() (err error) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGUSR1)
	if err := syscall.Kill(os.Getpid(), syscall.SIGUSR1); err != nil {
		return err
	}
	<-signals

	defer func() {
		if recover() != nil {
			err = nil
		}
	}()
	err = errors.New("a nil dereference did not panic")
	*nowhere = 1
	return err
}

var nowhere *int

func checkNetworking() error {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer l.Close()
	go func() {
		if c, err := l.Accept(); err == nil {
			_, _ = io.Copy(c, c) // the client checks what arrives
			c.Close()
		}
	}()
	c, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		return err
	}
	defer c.Close()
	echo := make([]byte, 4)
	if _, err := c.Write([]byte("ping")); err != nil {
		return err
	}
	if _, err := io.ReadFull(c, echo); string(echo) != "ping" {
		return errors.Join(fmt.Errorf("the echo is %q", echo), err)
	}
	_ = c.SetReadDeadline(time.Now().Add(time.Millisecond))
	if _, err := c.Read(echo); !errors.Is(err, os.ErrDeadlineExceeded) {
		return errors.Join(errors.New("a read outlived its deadline"), err)
	}
	return nil
}

// checkThreads makes new threads, and checks that what the hook set holds on
// all of them, that they can exit, and that the runtime can reach each one.
func checkThreads() error {
	const extra = 3
	var locked sync.WaitGroup
	release := make(chan struct{})
	defer close(release)
	locked.Add(extra)
	for range extra {
		go func() {
			runtime.LockOSThread()
			locked.Done()
			<-release
		}()
	}
	locked.Wait()

	threads, err := os.ReadDir("/proc/self/task")
	if len(threads) <= extra {
		return errors.Join(fmt.Errorf("only %d threads", len(threads)), err)
	}
	for _, t := range threads {
		status, err := os.ReadFile("/proc/self/task/" + t.Name() + "/status")
		if !strings.Contains(string(status), "NoNewPrivs:\t1") {
			return errors.Join(fmt.Errorf("thread %s lacks what the hook set", t.Name()), err)
		}
	}
	if _, _, errno := syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_KEEPCAPS, 0, 0); errno != 0 {
		return errno
	}
	return nil
}
