package hostlink

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func quietPipe(t *testing.T) (r, w *os.File) {
	t.Helper()
	r, w, err := widePipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { closeAll(r, w) })
	return r, w
}

func TestAQuietFileCarriesMoreThanItsPipeHolds(t *testing.T) {
	r, w := quietPipe(t)
	want, _ := io.ReadAll(io.LimitReader(rand.NewChaCha8([32]byte{}), 3*largestPipe+1))
	go func() {
		defer w.Close()
		if n, err := quietly(w).Write(want); n != len(want) || err != nil {
			t.Errorf("wrote %d of %d bytes: %v", n, len(want), err)
		}
	}()
	if got, err := io.ReadAll(quietly(r)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("read %d bytes that differ from the %d that were written: %v", len(got), len(want), err)
	}
}

func TestAQuietFileFailsAsItsFileWould(t *testing.T) {
	r, w := quietPipe(t)
	if err := r.SetReadDeadline(time.Now()); err != nil {
		t.Fatal(err)
	}
	if _, err := quietly(r).Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("a read after the deadline gave %v", err)
	}
	closeAll(r)
	if n, err := quietly(w).Write([]byte("x")); n != 0 || !errors.Is(err, unix.EPIPE) {
		t.Errorf("a write with no reader gave %d, %v", n, err)
	}
}
