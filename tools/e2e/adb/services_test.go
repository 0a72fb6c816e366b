package adb

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"net"
	"path/filepath"
	"strings"
	"testing"
)

// echoServer returns a port of the host's that sends back what it is sent.
func echoServer(t *testing.T) int {
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go func() {
				defer conn.Close()
				_, _ = io.Copy(conn, conn)
			}()
		}
	}()
	return l.Addr().(*net.TCPAddr).Port
}

// The data goes round: forwarded into the guest, reversed out to the host, and back.
func (b bench) testReverse(t *testing.T) {
	host := fmt.Sprint("tcp:", echoServer(t))
	b.run(t, "reverse", "localabstract:host", host)
	chosen := "tcp:" + strings.TrimSpace(b.run(t, "reverse", "tcp:0", host))
	for _, socket := range []string{"localabstract:host", chosen} {
		conn := dial(t, "127.0.0.1:"+strings.TrimSpace(b.run(t, "forward", "tcp:0", socket)))
		sent := noise(1 << 20)
		go func() { _, _ = conn.Write(sent) }()
		if got, err := io.ReadAll(io.LimitReader(conn, int64(len(sent)))); !bytes.Equal(got, sent) {
			t.Errorf("%s: %d bytes came back, or not the same ones: %v", socket, len(got), err)
		}
	}
	if r := b.try(t, "reverse", "--no-rebind", chosen, "tcp:1"); r.Status == 0 || !strings.Contains(r.Stderr, "cannot rebind") {
		t.Errorf("--no-rebind: %v", r)
	}
	b.run(t, "reverse", "--remove", "localabstract:host")
	if got, want := strings.TrimSpace(b.run(t, "reverse", "--list")), "(reverse) "+chosen+" "+host; got != want {
		t.Errorf("the list is %q, want %q", got, want)
	}
	b.run(t, "reverse", "--remove-all")
	expectHangUp(t, dial(t, "127.0.0.1:"+strings.TrimSpace(b.run(t, "forward", "tcp:0", chosen))))
}

func (b bench) testBugreport(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.zip")
	b.run(t, "bugreport", path)
	files, err := zip.OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer files.Close()
	name, _ := fs.ReadFile(files, "main_entry.txt")
	report, err := fs.ReadFile(files, string(name))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"MemTotal:", "system_server", "boot_progress_start", "[sys.boot_completed]: [1]", "DUMP OF SERVICE activity",
	} {
		if !bytes.Contains(report, []byte(want)) {
			t.Errorf("the report lacks %q", want)
		}
	}
	if _, failure, ok := bytes.Cut(report, []byte("\n*** ")); ok {
		t.Errorf("a section failed: %.200s", failure)
	}
}

func (b bench) testClosing(t *testing.T) {
	for _, how := range [][]string{{"exec-out"}, {"shell", "-x"}, {"shell"}} {
		_, stop := b.start(t, append(how, "sleep 4322; true")...)
		b.guest.Eventually(t, "ps -A -o ARGS | grep '^sleep 4322'")
		stop()
		b.guest.Eventually(t, "! ps -A -o ARGS | grep '^sleep 4322'")
	}
}

// Libraries that need no adb server may send a whole push before they read an answer.
func (b bench) testWritingAhead(t *testing.T) {
	le := binary.LittleEndian
	conn := dial(t, loopback(b.adbPort))
	send := func(command string, arg0, arg1 uint32, payload string) {
		packet := []byte(command)
		for _, field := range []uint32{arg0, arg1, uint32(len(payload)), 0, ^le.Uint32(packet)} {
			packet = le.AppendUint32(packet, field)
		}
		if _, err := conn.Write(append(packet, payload...)); err != nil {
			t.Fatal(err)
		}
	}
	await := func(command string) (arg0 uint32, payload []byte) {
		for {
			header := make([]byte, 24)
			if _, err := io.ReadFull(conn, header); err != nil {
				t.Fatal(err)
			}
			payload, _ = io.ReadAll(io.LimitReader(conn, int64(le.Uint32(header[12:]))))
			if string(header[:4]) == command {
				return le.Uint32(header[4:]), payload
			}
		}
	}
	message := func(word, data string) string { return string(le.AppendUint32([]byte(word), uint32(len(data)))) + data }

	send("CNXN", 0x01000000, 1<<18, "host::\x00")
	await("CNXN")
	send("OPEN", 1, 0, "sync:\x00")
	stream, _ := await("OKAY")
	send("WRTE", 1, stream, message("SEND", "/data/local/tmp/ahead,33188"))
	for range 16 {
		send("WRTE", 1, stream, message("DATA", strings.Repeat("x", 64<<10)))
	}
	send("WRTE", 1, stream, message("DONE", ""))
	if _, answer := await("WRTE"); !bytes.HasPrefix(answer, []byte("OKAY")) {
		t.Errorf("the answer is %q", answer)
	}
	if size := b.guest.Sh(t, "stat -c %s /data/local/tmp/ahead"); size != "1048576" {
		t.Errorf("the file has %s bytes", size)
	}
}
