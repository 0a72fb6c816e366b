package propertyarea

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestReadersSeeOnlyWholeValues(t *testing.T) {
	w, a := newArea(t, 4096)
	values := [2]string{strings.Repeat("a", 91), strings.Repeat("b", 45)}
	set(t, w, "x", values[0])
	done := make(chan struct{})
	go func() {
		defer close(done)
		for i := range 20000 {
			set(t, w, "x", values[i%2])
			set(t, w, "y", "shares the backup slot")
		}
	}()
	for torn := false; ; {
		if got, _ := a.Get("x"); got != values[0] && got != values[1] && !torn {
			t.Errorf("read %q", got)
			torn = true
		}
		select {
		case <-done:
			return
		default:
		}
	}
}

func TestWaitWakesForANewPropertyAndForAChange(t *testing.T) {
	w, a := newArea(t, 4096)
	seen, result := make(chan string), make(chan bool)
	go func() {
		result <- a.Wait("x", func(v string) bool { seen <- v; return v == "2" }, -1)
	}()
	await := func(want string) {
		for value := range seen {
			if value == want {
				return
			}
		}
	}
	await("")
	set(t, w, "x", "1")
	await("1")
	set(t, w, "x", "2")
	await("2")
	if !<-result {
		t.Error("Wait = false")
	}
}

func TestWaitSleepsUntilItTimesOut(t *testing.T) {
	_, a := newArea(t, 4096)
	looks := 0
	if a.Wait("x", func(string) bool { looks++; return false }, 30*time.Millisecond) || looks > 10 {
		t.Errorf("Wait succeeded or spun: it looked %d times", looks)
	}
}

func TestOpenRefusesOtherFiles(t *testing.T) {
	for size, want := range map[int]string{0: "too few", 4096: "magic"} {
		path := filepath.Join(t.TempDir(), "area")
		if err := os.WriteFile(path, make([]byte, size), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Open of %d zeros = %v, want %q", size, err, want)
		}
	}
}
