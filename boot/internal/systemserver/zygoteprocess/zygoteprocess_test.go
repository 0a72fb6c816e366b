package zygoteprocess

import (
	"errors"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

// serve answers on a socket in the current folder as a zygote for abis would,
// giving every child the same pid. It hangs up after each reply if told to.
func serve(t *testing.T, name, abis string, pid int, hangUp chan<- struct{}) {
	l, err := net.Listen("unix", name)
	if err != nil {
		t.Error(err)
		return
	}
	t.Cleanup(func() { l.Close() })
	answer := func(c net.Conn) bool {
		buf := make([]byte, 4096)
		n, err := c.Read(buf)
		switch {
		case strings.Contains(string(buf[:n]), string(zygotewire.QueryABIList)):
			buf = zygotewire.AppendString(nil, abis)
		case strings.HasPrefix(name, "usap"):
			buf = zygotewire.AppendInt(nil, pid)
		default:
			buf = zygotewire.Result{PID: pid}.Append(nil)
		}
		_, errWrite := c.Write(buf)
		return err == nil && errWrite == nil
	}
	go func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			for answer(c) && hangUp == nil {
				continue
			}
			c.Close()
			if hangUp != nil {
				hangUp <- struct{}{}
			}
		}
	}()
}

func TestStartChoosesTheSocket(t *testing.T) {
	t.Chdir(t.TempDir())
	serve(t, "zygote", "arm64-v8a", 1, nil)
	serve(t, "usap_pool_primary", "", 2, nil)
	// The secondary is late, and has no pool.
	time.AfterFunc(20*time.Millisecond, func() { serve(t, "zygote_secondary", "armeabi-v7a,armeabi", 3, nil) })

	client := newClient(".", "zygote64_32", time.Minute)
	for _, c := range []struct {
		abi, wrapper string
		pid          int
	}{{"arm64-v8a", "strace", 1}, {"arm64-v8a", "", 2}, {"armeabi", "", 3}} {
		if res, err := client.Start(c.abi, &zygotewire.Spawn{InvokeWith: c.wrapper, Class: "a.B"}); res.PID != c.pid {
			t.Errorf("%+v: got %v, %v", c, res, err)
		}
	}
	if _, err := client.Start("x86", &zygotewire.Spawn{Class: "a.B"}); err == nil || !strings.Contains(err.Error(), "arm64-v8a, armeabi-v7a") {
		t.Errorf("for an unknown ABI: %v, want the known ones", err)
	}
}

func TestReconnectsAndReportsRefusal(t *testing.T) {
	t.Chdir(t.TempDir())
	hungUp := make(chan struct{})
	serve(t, "zygote", "", zygotewire.Refused, hungUp)
	c := Conn{Path: "zygote", Timeout: time.Minute}
	defer c.Close()
	for range 2 {
		if _, err := c.Spawn(&zygotewire.Spawn{Class: "a.B"}); !errors.Is(err, ErrRefused) {
			t.Fatalf("Spawn: %v, want ErrRefused", err)
		}
		<-hungUp
	}
}

func TestGivesUp(t *testing.T) {
	t.Chdir(t.TempDir())
	client := newClient(".", "zygote64", 10*time.Millisecond)
	if err := client.Wait(); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("with no socket: %v", err)
	}
	l, err := net.Listen("unix", "zygote")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	if err := client.Wait(); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("with a zygote that never answers: %v", err)
	}
}
