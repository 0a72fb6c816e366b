package logcat

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/logd"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// A testLog is a real logd on sockets of the test's own.
type testLog struct {
	*testing.T
	client client
	writer net.Conn
}

func startLogd(t *testing.T) testLog {
	t.Setenv("ANDROID_LOG_TAGS", "")
	dir := t.TempDir()
	bind := func(name string, kind int) int {
		fd, err := unix.Socket(unix.AF_UNIX, kind|unix.SOCK_CLOEXEC, 0)
		if err = errors.Join(err, logwire.Annotate(fd), unix.Bind(fd, &unix.SockaddrUnix{Name: filepath.Join(dir, name)})); err == nil && kind != unix.SOCK_DGRAM {
			err = unix.Listen(fd, 8)
		}
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = unix.Shutdown(fd, unix.SHUT_RDWR) })
		return fd
	}
	sockets := logd.Sockets{
		Writers: bind("w", unix.SOCK_DGRAM), Readers: bind("r", unix.SOCK_SEQPACKET), Control: bind("c", unix.SOCK_STREAM), Kernel: -1,
	}
	go func() { _ = logd.Serve(sockets, func(logwire.Buffer) int { return 256 << 10 }) }() // ends with the sockets
	writer, err := net.Dial("unixgram", filepath.Join(dir, "w"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { writer.Close() })
	return testLog{t, client{filepath.Join(dir, "r"), filepath.Join(dir, "c")}, writer}
}

func (l testLog) write(b logwire.Buffer, sec uint32, p logwire.Priority, tag, message string) {
	e := logwire.Entry{Buffer: b, Time: logwire.Time{Sec: sec}, Payload: logwire.Text{Priority: p, Tag: tag, Message: message}.Append(nil)}
	if _, err := l.writer.Write(e.AppendDatagram(nil)); err != nil {
		l.Fatal(err)
	}
}

func (l testLog) logcat(args string, output io.Writer) int {
	a := Logcat
	a.Run = func(c *applet.Call) error { return run(c, l.client) }
	return a.Call(strings.Fields("-v raw "+args), nil, output, output)
}

func (l testLog) want(args, want string) {
	l.Helper()
	var got strings.Builder
	if status := l.logcat(args, &got); status != 0 || got.String() != want {
		l.Errorf("logcat %s: status %d, %q; want %q", args, status, got.String(), want)
	}
}

func TestOptions(t *testing.T) {
	l := startLogd(t)
	l.write(logwire.Main, 10, logwire.Debug, "A", "one")
	l.write(logwire.System, 20, logwire.Error, "B", "two")
	l.write(logwire.Main, 30, logwire.Info, "B", "three")
	l.write(logwire.Radio, 40, logwire.Info, "A", "four")
	if _, err := l.writer.Write([]byte("\x09not a log entry")); err != nil {
		t.Fatal(err)
	}
	const main, system = "--------- beginning of main\n", "--------- beginning of system\n"
	l.want("-d", main+"one\n"+system+"two\nthree\n")
	l.want("-dD -s B -b main,system", system+"two\n"+main+"three\n")
	l.want("-d -b radio", "four\n")
	l.want("-d *:E", system+"two\n")
	l.want("-t 1", main+"three\n")
	l.want("-t 25.0 -b main", "three\n")
	l.want("-b main -m 1 -e ^t", "three\n")
	l.want(fmt.Sprint("-d -b main --pid=", os.Getpid()), "one\nthree\n")
	l.want(fmt.Sprint("-d --pid ", os.Getpid()+1), "")
	l.want("-g -b crash", "crash: ring buffer is 256 KiB (0 KiB consumed), max entry is 4096 B, max payload is 4068 B\n")
	l.want("--buffer-size -b kernel", "kernel: ring buffer is 256 KiB (0 KiB consumed), max entry is 4096 B, max payload is 4068 B\n")
	l.want("-b main --head=1 --grep ^t --print", "one\nthree\n")
	l.want(fmt.Sprint("--wrap=60 -b radio --uid=7,", os.Getuid()), "four\n")
	l.want(fmt.Sprint("-d --uid ", os.Getuid()+1), "")
	l.want("--prune", "\n")
	record := logwire.Entry{Buffer: logwire.Radio, PID: uint32(os.Getpid()), UID: uint32(os.Getuid()), Time: logwire.Time{Sec: 40}}
	record.Payload = []byte("\x04A\x00four\x00")
	l.want("-B -d -b radio *:S", string(record.AppendRecord(nil)))
	var statistics strings.Builder
	if l.logcat("-S -b radio", &statistics); !strings.Contains(statistics.String(), "\nNow      36/1 ") {
		t.Errorf("the statistics are:\n%s", &statistics)
	}
	l.want("-c", "")
	l.want("-d -b all", "--------- beginning of radio\nfour\n")
	for _, args := range []string{
		"-b other", "-v other", "-t soon", "-t 5m", "--pid x", "--pid 0", "-e (", "A:Q", "-G 1", "-Z",
		"--uid=root", "-r 1", "--id=x", "-n 0", "-f x -S", "-f /dev/null/x", "-f /dev/full -b radio", "-L", "-P ~1000",
	} {
		var message strings.Builder
		if status := l.logcat("-d "+args, &message); status != 1 || !strings.HasPrefix(message.String(), "logcat: ") {
			t.Errorf("logcat %s: status %d, %q", args, status, message.String())
		}
	}
}

func TestFiles(t *testing.T) {
	l := startLogd(t)
	t.Chdir(t.TempDir())
	expectFiles := func(want string) {
		t.Helper()
		var got strings.Builder
		names, _ := filepath.Glob("*")
		for _, name := range names {
			text, _ := os.ReadFile(name)
			fmt.Fprintf(&got, "%s:%d ", name, strings.Count(string(text), "\n"))
		}
		if got.String() != want {
			t.Errorf("the files and their lines are %q, want %q", &got, want)
		}
	}
	now := uint32(time.Now().Unix())
	for i, format := range []string{"threadtime,year", "time,UTC,year,usec", "epoch,time", "long,year"} {
		l.write(logwire.Main, now-100+uint32(i), logwire.Info, "A", "once")
		l.want("-d -b main -f out -v "+format, "")
	}
	l.want("-d -b main -f out", "")
	expectFiles("out:6 ")

	l.want("-c -f out", "")
	for range 25 {
		l.write(logwire.Radio, now, logwire.Info, "A", strings.Repeat("x", 600))
	}
	l.want("-d -b radio -f out -r 1 -n 2 --id=a", "")
	expectFiles("out:1 out.1:2 out.2:2 out.id:0 ")
	l.want("-d -b crash -f out -n 2 --id=a", "")
	expectFiles("out:1 out.1:2 out.2:2 out.id:0 ")
	l.want("-d -b crash -f out -n 2 --id=b", "")
	expectFiles("out:0 out.id:0 ")
}

func TestProto(t *testing.T) {
	got := protoRecord(logwire.Entry{Time: logwire.Time{Sec: 300, Nsec: 2}, UID: 4, TID: 6}, logwire.Text{Priority: logwire.Fatal, Tag: "T"})
	const want = "\x12\x00\x00\x00\x00\x00\x00\x00" + "\x08\xac\x02\x10\x02\x18\x08\x20\x04\x28\x00\x30\x06" + "\x3a\x01T\x42\x00"
	if string(got) != want {
		t.Errorf("got %q", got)
	}
}

func TestAStalledReaderHoldsUpNoOther(t *testing.T) {
	l := startLogd(t)
	stalled, err := net.Dial("unixpacket", l.client.readSocket)
	if err == nil {
		defer stalled.Close()
		_, err = io.WriteString(stalled, "stream")
	}
	if err != nil {
		t.Fatal(err)
	}
	output, pipe := io.Pipe()
	go func() { l.logcat("-b crash -m 2", pipe); pipe.Close() }()
	follower := bufio.NewReader(output)
	for _, message := range []string{"first", "second"} {
		for range 5000 {
			l.write(logwire.Main, 1, logwire.Info, "flood", strings.Repeat("x", 100))
		}
		l.write(logwire.Crash, 1, logwire.Info, "A", message)
		if got, err := follower.ReadString('\n'); got != message+"\n" {
			t.Fatalf("followed %q, %v; want %q", got, err, message)
		}
	}
}
