package initsocket

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestVariables(t *testing.T) {
	if got, want := SocketVariable("pdx/vr.display-0"), "ANDROID_SOCKET_pdx_vr_display_0"; got != want {
		t.Errorf("SocketVariable = %q, want %q", got, want)
	}
	if got, want := FileVariable("/dev/kmsg"), "ANDROID_FILE__dev_kmsg"; got != want {
		t.Errorf("FileVariable = %q, want %q", got, want)
	}
}

func TestListen(t *testing.T) {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer unix.Close(fd)
	if err := unix.Bind(fd, &unix.SockaddrUnix{Name: filepath.Join(t.TempDir(), "s")}); err != nil {
		t.Fatal(err)
	}
	t.Setenv("ANDROID_SOCKET_demo", strconv.Itoa(fd))
	if got, err := Listen("demo"); got != fd || err != nil {
		t.Fatalf("Listen = %d, %v; want %d", got, err, fd)
	}
	if on, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ACCEPTCONN); on != 1 {
		t.Error("the socket is not listening")
	}
	if flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); flags&unix.FD_CLOEXEC == 0 {
		t.Error("the socket would leak into programs that the service runs")
	}
}

func TestGetRefuses(t *testing.T) {
	t.Setenv("ANDROID_SOCKET_word", "three")
	t.Setenv("ANDROID_SOCKET_closed", "9999")
	for name, want := range map[string]string{
		"absent": `needs a "socket absent" line`,
		"word":   "not a descriptor",
		"closed": "bad file descriptor",
	} {
		if _, err := Get(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Get(%q) = %v, want an error with %q", name, err, want)
		}
	}
}
