package limit

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"
)

var four = Limit{4, "a word"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestInputMayReachTheLimitButNotPassIt(t *testing.T) {
	must(t, iotest.TestReader(four.Reader(strings.NewReader("four")), []byte("four")))
	got, err := four.ReadAll(iotest.OneByteReader(strings.NewReader("fives")))
	if _, ok := errors.AsType[*Error](err); !ok || string(got) != "five" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("fits", []byte("four"), 0o644))
	must(t, os.WriteFile("large", []byte("fives"), 0o644))
	must(t, syscall.Mkfifo("pipe", 0o644))
	if got, err := four.ReadFile("fits"); err != nil || string(got) != "four" {
		t.Errorf("got %q, %v", got, err)
	}
	for path, want := range map[string]string{
		"large":     "large: larger than 4 bytes, the limit for a word",
		"/dev/zero": "/dev/zero: larger than 4 bytes",
		"pipe":      "pipe is a pipe that nothing writes to",
		".":         "is a directory",
		"gone":      "no such file",
	} {
		_, err := four.ReadFile(path)
		wantError(t, err, want)
	}
	for path, want := range map[string]string{"large": "larger than", "/dev/zero": "not a regular file", "pipe": "not a regular file"} {
		_, err := four.Open(path)
		wantError(t, err, want)
	}
}

func TestPipesAreRead(t *testing.T) {
	for _, text := range []string{"", "four"} {
		r, w, err := os.Pipe()
		must(t, err)
		defer r.Close()
		_, err = w.WriteString(text)
		must(t, errors.Join(err, w.Close()))
		if got, err := four.ReadFile(fmt.Sprint("/dev/fd/", r.Fd())); err != nil || string(got) != text {
			t.Errorf("a shell's pipe: got %q, %v; want %q", got, err, text)
		}
	}

	named := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(named, 0o644))
	written := make(chan error, 1)
	go func() { written <- os.WriteFile(named, []byte("late"), 0o644) }()
	if got, err := four.ReadFile(named); err != nil || string(got) != "late" {
		t.Fatalf("a named pipe: got %q, %v", got, err)
	}
	must(t, <-written)
}

func TestSize(t *testing.T) {
	for bytes, want := range map[int64]string{1000: "1000 bytes", 32 << 10: "32 KiB", 1536 << 20: "1536 MiB", 4 << 40: "4096 GiB"} {
		if got := (Limit{Bytes: bytes}).Size(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
