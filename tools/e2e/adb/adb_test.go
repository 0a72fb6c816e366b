package adb

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// A bench is a guest, a client connected to it, and the probe's path in the guest.
type bench struct {
	*client
	guest   *boottest.Guest
	target  string
	adbPort int
	probe   string
}

func TestX86(t *testing.T) { testADB(t, boottest.X86, "amd64") }

func testADB(t *testing.T, target, arch string) {
	probe := boottest.Program{Package: "./tools/e2e/adb/probe", GOARCH: arch}.Compile(t)
	b := bench{client: newClient(t), target: target, adbPort: boottest.FreePort(t), probe: probe.Path}
	b.guest = boottest.Start(t, boottest.Options{Target: target, ADBPort: b.adbPort, Files: []initramfs.Copy{probe}})

	// What scripts for the emulator do, from before the kernel has started.
	b.connect(t, b.adbPort, "")
	b.run(t, "wait-for-device")
	eventually(t, "the boot completes", func() bool { return b.run(t, "shell", "getprop", "sys.boot_completed") == "1\n" })

	t.Run("the boot did not wait for adbd", func(t *testing.T) {
		isStart := func(e control.Event) bool { return e.Kind == control.Service && e.Name == "adbd" }
		// Events come by a line of their own, which adb may have outrun.
		if _, err := b.guest.AwaitEvent(boottest.Context(t), isStart); err != nil {
			t.Fatal(err)
		}
		events := b.guest.Events()
		completed := slices.IndexFunc(events, func(e control.Event) bool { return e.Kind == control.Completed })
		started := slices.IndexFunc(events, isStart)
		if completed < 0 || started < completed {
			t.Errorf("adbd started at event %d, and the boot completed at event %d", started, completed)
		}
	})
	t.Run("devices", func(t *testing.T) {
		if got, want := b.run(t, "devices", "-l"), " device product:"+target+" model:"; !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
	t.Run("shell", b.testShell)
	t.Run("terminal", b.testTerminal)
	t.Run("logcat", b.testLogcat)
	t.Run("trees", b.testTrees)
	t.Run("sdcard", b.testSDCard)
	t.Run("100 MB", b.testLargeFile)
	t.Run("failed pushes", b.testFailedPushes)
	t.Run("forward", b.testForward)
	t.Run("reverse", b.testReverse)
	t.Run("install", b.testInstall)
	t.Run("bugreport", b.testBugreport)
	t.Run("closing ends a command", b.testClosing)
	t.Run("adbkit", b.testADBKit)
	t.Run("what tools read", b.testWhatToolsRead)
	t.Run("writing ahead", b.testWritingAhead)
	t.Run("bad packets", b.testBadPackets)
	t.Run("apps are refused", b.testAppsAreRefused)
	t.Run("nothing is left open", func(t *testing.T) {
		// Its own output and error are pipes to the log.
		b.guest.Eventually(t, `fds=$(ls -l /proc/$(pidof adbd)/fd | grep -v ' [12] -> ') && echo "$fds" && [[ $fds == *socket:* && $fds != *@(ptmx|/data|pipe:)* ]]`)
	})
	t.Run("reboot", func(t *testing.T) {
		b.run(t, "reboot", "recovery")
		if err := b.guest.Wait(boottest.Context(t)); !errors.Is(err, vm.ErrRebooted) || !strings.Contains(err.Error(), "reboot,recovery") {
			t.Errorf("the guest ended with: %v", err)
		}
	})
}

func (b bench) testLogcat(t *testing.T) {
	if got := b.run(t, "logcat", "-b", "events", "-d"); !strings.Contains(got, "boot_progress_start") {
		t.Errorf("the events are:\n%s", got)
	}
	out, stop := b.start(t, "logcat", "-s", "adbtest")
	b.run(t, "shell", "log", "-t", "adbtest", "followed")
	out.await(t, "followed")
	stop()
	b.guest.Eventually(t, "! pidof logcat")
}

func (b bench) testForward(t *testing.T) {
	for remote, listen := range map[string]string{
		"tcp:7000": "tcp 127.0.0.1:7000", "tcp:7006": "tcp [::1]:7006", "localabstract:echo": "unix @echo",
	} {
		out, _ := b.start(t, "shell", b.probe+" echo "+listen)
		out.await(t, "listening")
		conn := dial(t, "127.0.0.1:"+strings.TrimSpace(b.run(t, "forward", "tcp:0", remote)))
		sent := noise(1 << 20)
		go func() { _, _ = conn.Write(sent) }()
		if got, err := io.ReadAll(io.LimitReader(conn, int64(len(sent)))); !bytes.Equal(got, sent) {
			t.Errorf("%s: %d bytes came back, or not the same ones: %v", remote, len(got), err)
		}
	}
	expectHangUp(t, dial(t, "127.0.0.1:"+strings.TrimSpace(b.run(t, "forward", "tcp:0", "tcp:7001"))))
}

func dial(t *testing.T, address string) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(boottest.Patience))
	return conn
}

func expectHangUp(t *testing.T, conn net.Conn) {
	t.Helper()
	// Shorter than adbd's own limit on a handshake, which would pass for a hang-up.
	_ = conn.SetDeadline(time.Now().Add(50 * time.Second))
	if got, err := io.ReadAll(conn); len(got) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("got %q, %v; want a hang-up", got, err)
	}
}

func (b bench) testBadPackets(t *testing.T) {
	before := b.run(t, "shell", "pidof adbd")
	dial(t, loopback(b.adbPort)) // and says nothing
	for _, packet := range []string{
		"GET / HTTP/1.1\r\nHost: device\r\n\r\n",
		"CNXN\x01\x00\x00\x01\x00\x00\x10\x00\xff\xff\xff\x7f\x00\x00\x00\x00\xbc\xb1\xa7\xb1",
	} {
		conn := dial(t, loopback(b.adbPort))
		fmt.Fprint(conn, packet)
		expectHangUp(t, conn)
	}
	if after := b.run(t, "shell", "pidof adbd"); after != before {
		t.Errorf("adbd was %s and is %s", before, after)
	}
}

func (b bench) testAppsAreRefused(t *testing.T) {
	for _, address := range []string{"127.0.0.1:5555", "127.0.0.2:5555", "10.0.2.15:5555"} {
		if got := b.guest.Sh(t, b.probe+" knock "+address); got != `answer ""` {
			t.Errorf("%s: %s", address, got)
		}
	}
	// adbd hangs up first, and logs afterwards.
	b.guest.Eventually(t, "logcat -d -s adbd | grep -c 'from the device itself' | grep -x 3")
	if routes := b.guest.Sh(t, "cat /proc/net/route"); strings.Count(routes, "\n") != 1 || !strings.Contains(routes, "\t0002000A\t") {
		t.Errorf("want only the route to 10.0.2.0, got:\n%s", routes)
	}
}
