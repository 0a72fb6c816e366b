package adbd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func syncMessage(kind string, data string) string { return kind + string(number(len(data))) + data }

var (
	done = "DONE" + string(number(1_600_000_000))
	quit = syncMessage("QUIT", "")
	okay = syncMessage("OKAY", "")
)

func TestPushAndPull(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "a,b")
	got := connect(t).exchange("sync:",
		syncMessage("SEND", path+",33256")+syncMessage("DATA", "hel"), syncMessage("DATA", "lo")+done, // 0100750
		syncMessage("SEND", path+".link,41471")+syncMessage("DATA", "a,b\x00")+done, // 0120777
		syncMessage("STAT", path), syncMessage("RECV", path+".link"), quit)
	stat := "STAT" + string(number(0o100750)) + string(number(5)) + done[4:]
	if want := okay + okay + stat + syncMessage("DATA", "hello") + syncMessage("DONE", ""); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAPushedPieceMayBeLarge(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	piece := strings.Repeat("x", 100_000)
	h := connect(t)
	got := h.exchange("sync:", syncMessage("SEND", path+",420"), syncMessage("DATA", piece), done, quit)
	if text, _ := os.ReadFile(path); got != okay || string(text) != piece {
		t.Errorf("got %q, and a file of %d bytes", got, len(text))
	}
	got = h.exchange("sync:", syncMessage("SEND", path+",420")+"DATA"+string(number(maxPushedPiece+1)), quit)
	if !strings.HasPrefix(got, "FAIL") || !strings.Contains(got, "over the limit") {
		t.Errorf("got %q", got)
	}
}

func TestFailedPushLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	start := syncMessage("SEND", path+",420") + syncMessage("DATA", "new")
	h := connect(t)
	to := h.open("sync:")
	h.send(to(cmdWrite, start))
	h.expect(cmdOkay)
	h.send(to(cmdClose, ""))
	h.expect(cmdClose)

	for request, want := range map[string]string{
		start + syncMessage("WHAT", ""):                "in place of a file's data",
		syncMessage("SEND", path) + done:               "not a path, a comma and a mode",
		syncMessage("SEND", path+"/x,420") + done:      "Not a directory",
		syncMessage("SEND", dir+",420") + done:         "Is a directory",
		syncMessage("RECV", path+"x"):                  "No such file or directory",
		syncMessage("STAT", strings.Repeat("a", 5000)): "too long",
	} {
		if got := h.exchange("sync:", request, quit); !strings.HasPrefix(got, "FAIL") || !strings.Contains(got, want) {
			t.Errorf("%.80q: got %q, want %q", request, got, want)
		}
	}
	entries, _ := os.ReadDir(dir)
	if text, _ := os.ReadFile(path); string(text) != "old" || len(entries) != 1 {
		t.Errorf("the file holds %q, and the folder %v", text, entries)
	}
}

func TestPushToAStalledPipeEndsWithItsClient(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	if err := unix.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	reader, err := os.OpenFile(path, os.O_RDWR, 0)
	if err == nil {
		defer reader.Close()
		_, err = unix.FcntlInt(reader.Fd(), unix.F_SETPIPE_SZ, 4096)
	}
	if err != nil {
		t.Fatal(err)
	}
	h := connect(t)
	to := h.open("sync:")
	h.send(to(cmdWrite, syncMessage("SEND", path+",420")+strings.Repeat(syncMessage("DATA", strings.Repeat("x", maxSyncData)), 2)))
	h.expect(cmdOkay)
	h.send(to(cmdClose, ""))
	if h.next().command != cmdClose { // a FAIL may come first
		h.expect(cmdClose)
	}
}
