//go:build guest

package guest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
)

func (r remote) echo(data []byte) error {
	reply, err := iPeer.Call(r.Binder, echo, func(p *binder.Parcel) { p.WriteBytes(data) })
	if err == nil && !bytes.Equal(reply.ReadBytes(), data) {
		return fmt.Errorf("%d bytes came back changed", len(data))
	}
	return err
}

func TestCalls(t *testing.T) {
	r := startPeer(t, 0)

	t.Run("sizes", func(t *testing.T) {
		random := rand.NewChaCha8([32]byte{})
		// Together far more than the buffer holds, so a buffer that is not freed shows.
		for _, size := range []int{0, 1, 3, 4, 1000, 4097, 900_000, 900_000, 900_000} {
			data := make([]byte, size)
			_, _ = random.Read(data)
			if err := r.echo(data); err != nil {
				t.Fatalf("%d bytes: %v", size, err)
			}
		}
		for range 1500 {
			if err := r.echo(make([]byte, 1000)); err != nil {
				t.Fatal(err)
			}
		}
	})

	t.Run("a call allocates only its reply", func(t *testing.T) {
		if n := testing.AllocsPerRun(200, func() { _, _ = iPeer.Call(r.Binder, recorded, nil) }); n != 1 {
			t.Errorf("%v allocations for each call", n)
		}
	})

	t.Run("too large", func(t *testing.T) {
		if err := r.echo(make([]byte, 2<<20)); !errors.Is(err, binder.ErrFailedTransaction) {
			t.Errorf("2 MiB: %v", err)
		}
		if err := r.echo([]byte("still here")); err != nil {
			t.Error(err)
		}
	})

	t.Run("ping and interface", func(t *testing.T) {
		if err := binder.Ping(r); err != nil {
			t.Error(err)
		}
		if got, err := binder.InterfaceOf(r); got != iPeer {
			t.Errorf("interface = %q, %v", got, err)
		}
	})

	t.Run("dump", func(t *testing.T) {
		var out strings.Builder
		err := binder.Dump(r, &out, "-a", "é😀")
		if want := "uid 0 asked for [\"-a\" \"é😀\"]\n" + strings.Repeat("0", 200_000); err != nil || out.String() != want {
			t.Errorf("dump = %.60q (%d bytes), %v", out.String(), out.Len(), err)
		}
	})

	t.Run("exceptions", func(t *testing.T) {
		for _, want := range []binder.Exception{
			{Code: binder.Security, Message: "not you"},
			{Code: binder.ServiceSpecific, Message: "jammed", ServiceCode: 7},
		} {
			_, err := iPeer.Call(r, fail, func(p *binder.Parcel) { p.WriteInt32(int32(want.Code)); p.WriteString(want.Message) })
			if got, ok := errors.AsType[*binder.Exception](err); !ok || *got != want {
				t.Errorf("got %#v, want %#v", err, want)
			}
		}
	})

	t.Run("statuses", func(t *testing.T) {
		for _, c := range []struct {
			iface binder.Interface
			code  uint32
			want  binder.Status
		}{{iPeer, 999, binder.ErrUnknownTransaction}, {"test.IOther", echo, binder.ErrBadType}, {iPeer, echo, binder.ErrNotEnoughData}} {
			if _, err := c.iface.Call(r, c.code, nil); !errors.Is(err, c.want) {
				t.Errorf("%s %d: got %v, want %v", c.iface, c.code, err, c.want)
			}
		}
	})

	t.Run("one-way calls keep their order", func(t *testing.T) {
		var want []int32
		for i := range int32(300) {
			want = append(want, i)
			if err := iPeer.Send(r, record, func(p *binder.Parcel) { p.WriteInt32(i) }); err != nil {
				t.Fatal(err)
			}
		}
		eventually(t, "the order", fmt.Sprint(want), func() string {
			return fmt.Sprint(binder.ReadList(r.call(t, recorded, nil), (*binder.Parcel).ReadInt32))
		})
	})

	t.Run("nested calls stay on their two threads", func(t *testing.T) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		self := newPeer()
		threads := r.call(t, bounce, func(p *binder.Parcel) { p.WriteBinder(self); p.WriteInt32(39) }).ReadStrings()
		if want := slices.Repeat([]string{threads[0], strconv.Itoa(syscall.Gettid())}, 20); !slices.Equal(threads, want) {
			t.Errorf("threads = %v, want %v", threads, want)
		}
	})

	t.Run("the pool grows", func(t *testing.T) {
		var all sync.WaitGroup
		for range poolSize { // none returns until all have arrived
			all.Go(func() {
				if _, err := iPeer.Call(r, meet, nil); err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
	})

	t.Run("many callers amid signals and collections", func(t *testing.T) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGUSR1)
		var all sync.WaitGroup
		for i := range 24 {
			all.Go(func() {
				for j := range 40 {
					if err := r.echo(fmt.Appendf(nil, "%d %d", i, j)); err != nil {
						t.Error(err)
					}
					_ = syscall.Kill(os.Getpid(), syscall.SIGUSR1)
					_ = r.process.Signal(syscall.SIGURG)
				}
				runtime.GC()
			})
		}
		all.Wait()
	})
}

func TestDescriptors(t *testing.T) {
	r := startPeer(t, 0)
	pipes := func(pid int) (n int) {
		descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
		for _, fd := range descriptors {
			if target, _ := os.Readlink(fd); strings.HasPrefix(target, "pipe:") {
				n++
			}
		}
		return n
	}
	open := func() string { return fmt.Sprint(pipes(os.Getpid()), " here, ", pipes(r.process.Pid), " there") }
	exchange := func() {
		in, out, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		r.call(t, writeTo, func(p *binder.Parcel) { p.WriteFile(out); p.WriteString("there") })
		r.call(t, identify, func(p *binder.Parcel) { p.WriteFile(out) }) // never read
		out.Close()
		back := r.call(t, openPipe, func(p *binder.Parcel) { p.WriteString(" and back") }).ReadFile()
		// This ends only if every copy of the writing ends has been closed.
		if got, err := io.ReadAll(io.MultiReader(in, back)); string(got) != "there and back" {
			t.Fatalf("read %q, %v", got, err)
		}
		in.Close()
		back.Close()
	}
	before := open()
	for range 20 {
		exchange()
	}
	eventually(t, "open pipes", before, open)
}

func TestCallerIdentity(t *testing.T) {
	r := startPeer(t, 10042)
	if got, want := r.call(t, identify, nil).ReadString(), fmt.Sprint(0, os.Getpid()); got != want {
		t.Errorf("the peer saw %q, want %q", got, want)
	}
	var saw binder.Caller
	self := &binder.Object{Interface: iPeer, Methods: binder.Methods{bounce: func(c *binder.Call) error {
		saw = c.Caller
		c.Reply.WriteStrings(nil)
		return nil
	}}}
	r.call(t, bounce, func(p *binder.Parcel) { p.WriteBinder(self); p.WriteInt32(1) })
	if want := (binder.Caller{UID: 10042, PID: r.process.Pid}); saw != want {
		t.Errorf("the caller was %+v, want %+v", saw, want)
	}
}
