package stdiolog

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestAFloodNeitherBlocksNorCostsOthers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "logdw")
	logd, err := logwire.Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	defer logd.Close()
	relay := New(path)
	run := func(name string, pid int, text string) {
		pipes, err := relay.Open(name, uint32(os.Getuid()))
		if err != nil {
			t.Fatal(err)
		}
		defer pipes.Close()
		pipes.Follow(pid)
		if n, err := unix.Write(pipes.Stderr, []byte(text)); n != len(text) {
			t.Fatalf("%s wrote %d bytes: %v", name, n, err)
		}
	}
	// Nothing reads the socket until both have ended.
	flood := strings.Repeat("noise\n", 2<<20) + "last words"
	run("noisy", 1, flood)
	run("quiet", 2, "hello\n")

	got := map[string]string{}
	for datagram := make([]byte, 2*maxPiece); !strings.HasSuffix(got["W noisy 1"], "last words\n") || got["W quiet 2"] != "hello\n"; {
		n, err := logd.Read(datagram)
		piece, ok := logwire.ParseOutput(datagram[:n])
		if !ok {
			t.Fatalf("logd got %q: %v", datagram[:n], err)
		}
		got[fmt.Sprintf("%c %s %d", piece.Priority.Letter(), piece.Tag, piece.PID)] += string(piece.Text)
	}
	if kept := got["W noisy 1"]; len(kept) > len(flood)/4 || !strings.Contains(kept, "bytes were dropped") {
		t.Errorf("%d of the flood's %d bytes were kept, or nothing says that the rest were dropped", len(kept), len(flood))
	}
}

func TestEveryByteIsTakenOrCounted(t *testing.T) {
	const writes, size = 5000, 1000
	var b backlog
	var taken []byte
	for i := range writes {
		b.add(logwire.Output{PID: uint32(i / 7), Text: bytes.Repeat([]byte("#"), size)})
		if b.size > maxBacklog {
			t.Fatalf("it holds %d bytes", b.size)
		}
		if i%100 == 0 {
			piece, _ := b.take()
			taken = append(taken, piece.Text...)
		}
	}
	for piece, ok := b.take(); ok; piece, ok = b.take() {
		taken = append(taken, piece.Text...)
	}
	total := bytes.Count(taken, []byte("#"))
	for _, notice := range regexp.MustCompile(`(?m)^\[(\d+) bytes were dropped.*\]$`).FindAllSubmatch(taken, -1) {
		dropped, _ := strconv.Atoi(string(notice[1]))
		total += dropped
	}
	if total != writes*size || b.size != 0 {
		t.Errorf("%d of %d bytes are accounted for, and the empty backlog's size is %d", total, writes*size, b.size)
	}
}
