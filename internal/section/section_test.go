package section

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestAFileThatShrinks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kernel")
	if err := os.WriteFile(path, []byte("0123456789"), 0o644); err != nil {
		t.Fatal(err)
	}
	var files Files
	defer files.Close()
	s, err := files.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	var got bytes.Buffer
	if err := Copy(&got, s); err != nil || got.String() != "0123456789" {
		t.Fatalf("copied %q, %v", &got, err)
	}
	if err := os.Truncate(path, 5); err != nil {
		t.Fatal(err)
	}
	var splice Splice
	splice.Add(s)
	splice.AddZeros(1)
	for _, s := range []*io.SectionReader{s, splice.Reader()} {
		if err := Copy(io.Discard, s); !errors.Is(err, ErrShrank) {
			t.Errorf("got %v, want ErrShrank", err)
		}
	}
}

func TestOpenRefusesWhatHasNoSize(t *testing.T) {
	dir := t.TempDir()
	fifo := filepath.Join(dir, "fifo")
	if err := syscall.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{dir, fifo} {
		if _, err := new(Files).Open(path); err == nil {
			t.Errorf("%s was opened", path)
		}
	}
}
