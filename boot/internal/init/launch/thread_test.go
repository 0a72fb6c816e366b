package launch

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func TestThreadIsOneAndNeverTheFirst(t *testing.T) {
	seen := map[int]bool{os.Getpid(): true}
	for range 50 {
		th := newThread()
		var first, second int
		_ = th.do(func() error { first = unix.Gettid(); return nil })
		_ = th.do(func() error { second = unix.Gettid(); return nil })
		close(th)
		if first != second || seen[first] {
			t.Fatalf("ran on threads %d and %d; already used: %v", first, second, seen)
		}
		seen[first] = true
	}
}
