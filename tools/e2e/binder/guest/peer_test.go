//go:build guest

// Package guest holds the binder tests that need the kernel's driver. The tests
// one folder up compile them and run them in a booted guest:
//
//	guest.amd64.test -peer /vendor/bin/guest.386.test
package guest

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

var (
	peerPath = flag.String("peer", os.Args[0], "the build of these tests that plays the other process")
	serve    = flag.String("serve", "", "be the other process, under this service name")
)

const patience = time.Minute

func TestMain(m *testing.M) {
	flag.Parse()
	if *lazy {
		lazyMain()
		return
	}
	if *serve == "" {
		os.Exit(m.Run())
	}
	if err := servicemanager.Add(*serve, newPeer()); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	_, _ = io.Copy(io.Discard, os.Stdin) // until the test ends, however it does
}

const iPeer binder.Interface = "test.IPeer"

const (
	echo = binder.FirstCall + iota
	identify
	keep
	giveBack
	dropKept
	newToken
	count
	writeTo
	openPipe
	record
	recorded
	bounce
	meet
	fail
	addName
	exit
	echoSocket
)

// A peer is the state of the other process.
type peer struct {
	sync.Mutex
	kept     []binder.Binder
	recorded []int32
	meeting  sync.WaitGroup
}

// poolSize is the first thread and the 15 that the driver may ask for.
const poolSize = 16

func newPeer() *binder.Object {
	p := new(peer)
	p.meeting.Add(poolSize)
	self := &binder.Object{Interface: iPeer, Dump: func(w io.Writer, caller binder.Caller, args []string) {
		fmt.Fprintf(w, "uid %d asked for %q\n%0*d", caller.UID, args, 200_000, 0)
	}}
	locked := func(f func(*binder.Call)) func(*binder.Call) error {
		return func(c *binder.Call) error {
			p.Lock()
			defer p.Unlock()
			f(c)
			return nil
		}
	}
	self.Methods = binder.Methods{
		echo: func(c *binder.Call) error { c.Reply.WriteBytes(c.Data.ReadBytes()); return nil },
		identify: func(c *binder.Call) error {
			c.Reply.WriteString(fmt.Sprintf("%d %d", c.UID, c.PID))
			return nil
		},
		keep:     locked(func(c *binder.Call) { p.kept = append(p.kept, c.Data.ReadBinder()) }),
		giveBack: locked(func(c *binder.Call) { binder.WriteList(c.Reply, p.kept, (*binder.Parcel).WriteBinder) }),
		dropKept: locked(func(c *binder.Call) {
			if c.Data.ReadBool() {
				for _, b := range p.kept {
					b.Release()
				}
			}
			p.kept = nil
		}),
		newToken: func(c *binder.Call) error { c.Reply.WriteBinder(new(binder.Object)); return nil },
		count: func(c *binder.Call) error {
			if c.Data.ReadBool() {
				runtime.GC()
			}
			n := binder.Count()
			c.Reply.WriteInt32(int32(n.Objects))
			c.Reply.WriteInt32(int32(n.Proxies))
			return nil
		},
		writeTo: func(c *binder.Call) error {
			f, text := c.Data.ReadFile(), c.Data.ReadString()
			_, err := f.WriteString(text)
			return errors.Join(err, f.Close())
		},
		openPipe: func(c *binder.Call) error {
			r, w, err := os.Pipe()
			if err != nil {
				return err
			}
			c.Reply.WriteFile(r)
			_, err = w.WriteString(c.Data.ReadString())
			return errors.Join(err, r.Close(), w.Close())
		},
		record:   locked(func(c *binder.Call) { p.recorded = append(p.recorded, c.Data.ReadInt32()) }),
		recorded: locked(func(c *binder.Call) { binder.WriteList(c.Reply, p.recorded, (*binder.Parcel).WriteInt32) }),
		bounce:   func(c *binder.Call) error { return bounceBack(c, self) },
		meet:     func(*binder.Call) error { p.meeting.Done(); p.meeting.Wait(); return nil },
		fail: func(c *binder.Call) error {
			c.Reply.WriteBinder(new(binder.Object)) // must be dropped
			return &binder.Exception{Code: binder.ExceptionCode(c.Data.ReadInt32()), Message: c.Data.ReadString(), ServiceCode: 7}
		},
		addName:    func(c *binder.Call) error { return servicemanager.Add(c.Data.ReadString(), self) },
		exit:       func(*binder.Call) error { os.Exit(0); return nil },
		echoSocket: serveSocket,
	}
	return self
}

// bounceBack calls the caller back until the depth runs out. The reply lists the threads that took part.
func bounceBack(c *binder.Call, self binder.Binder) error {
	other, depth := c.Data.ReadBinder(), c.Data.ReadInt32()
	defer other.Release()
	threads := []string{strconv.Itoa(syscall.Gettid())}
	if depth > 0 {
		reply, err := iPeer.Call(other, bounce, func(p *binder.Parcel) { p.WriteBinder(self); p.WriteInt32(depth - 1) })
		if err != nil {
			return err
		}
		threads = append(threads, reply.ReadStrings()...)
	}
	c.Reply.WriteStrings(threads)
	return nil
}

// A remote is a test's end of a peer.
type remote struct {
	binder.Binder
	name    string
	process *os.Process
}

var peers int

func startPeer(t testing.TB, uid uint32) remote {
	t.Helper()
	peers++
	name := fmt.Sprintf("test.peer%d-%d", os.Getpid(), peers)
	cmd := exec.Command(*peerPath, "-serve", name)
	cmd.Stderr = os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid}}
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stdin.Close(); _ = cmd.Wait() })
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	service, err := servicemanager.Wait(ctx, name)
	if err != nil {
		// The kernel knows where a peer is stuck that takes no signal, and what each process has sent.
		threads, _ := exec.Command("/system/bin/sh", "-c", fmt.Sprintf(`cd /proc/%d/task; grep . */stat */syscall */stack
			mount -t debugfs none /sys/kernel/debug; cat /sys/kernel/debug/binder/transactions`, cmd.Process.Pid)).CombinedOutput()
		fmt.Fprintf(os.Stderr, "the peer's threads:\n%s", threads)
		_ = cmd.Process.Signal(syscall.SIGQUIT) // if it is alive, it prints its stacks
		t.Fatalf("%v; the peer ended with: %v", err, cmd.Wait())
	}
	t.Cleanup(service.Release)
	return remote{service, name, cmd.Process}
}

func (r remote) call(t testing.TB, code uint32, args func(*binder.Parcel)) *binder.Parcel {
	t.Helper()
	reply, err := iPeer.Call(r.Binder, code, args)
	if err != nil {
		t.Fatalf("method %d: %v", code, err)
	}
	return reply
}

func (r remote) counts(t testing.TB, collect bool) binder.Counts {
	t.Helper()
	reply := r.call(t, count, func(p *binder.Parcel) { p.WriteBool(collect) })
	return binder.Counts{Objects: int(reply.ReadInt32()), Proxies: int(reply.ReadInt32())}
}

// eventually waits for get to return want.
func eventually[T comparable](t testing.TB, what string, want T, get func() T) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(5 * time.Millisecond) {
		if got := get(); got == want {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%s = %+v, want %+v", what, got, want)
		}
	}
}
