package crashkeeper

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/crashlog"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// connect adds an entry for each pid, as one connection to logd would, and returns the pids that the file then has.
func connect(t *testing.T, path string, pids ...uint32) (kept []uint32) {
	t.Helper()
	f, err := openFile(path)
	for batch := range slices.Chunk(pids, 50) {
		var entries []logwire.Entry
		for _, pid := range batch {
			entries = append(entries, logwire.Entry{PID: pid, Payload: make([]byte, 996)})
		}
		if err == nil {
			_, err = f.add(entries)
		}
	}
	entries, errRead := crashlog.Read(path)
	if err != nil || errRead != nil {
		t.Fatal(err, errRead)
	}
	for _, e := range entries {
		kept = append(kept, e.PID)
	}
	return kept
}

func TestWhatLogdSendsAgainIsKeptOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "current")
	connect(t, path, 1, 2, 2)
	if got := connect(t, path, 1, 2, 2, 2, 3); !slices.Equal(got, []uint32{1, 2, 2, 2, 3}) {
		t.Errorf("the file has %v", got)
	}
}

func TestTheNewestAreKeptWithinTheBound(t *testing.T) {
	var pids []uint32
	for pid := range uint32(2000) {
		pids = append(pids, pid)
	}
	got := connect(t, filepath.Join(t.TempDir(), "current"), pids...)
	const most = crashlog.MaxSize / 1024 // each record takes 1 KiB
	if len(got) < most/2 || len(got) > most || !slices.Equal(got, pids[len(pids)-len(got):]) {
		t.Errorf("the file has %v", got)
	}
}

// The size decides how long the next crash must wait.
func TestOnlyWhatIsWrittenCountsAsWear(t *testing.T) {
	f, err := openFile(filepath.Join(t.TempDir(), "current"))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ entries, want int }{{2, 2 << 10}, {3, 3 << 10}, {4000, crashlog.MaxSize / 2}} {
		batch := slices.Repeat([]logwire.Entry{{Payload: make([]byte, 996)}}, c.entries)
		if got, err := f.add(batch); got != c.want || err != nil {
			t.Errorf("%d entries of 1 KiB count as %d bytes, want %d: %v", c.entries, got, c.want, err)
		}
	}
}
