package procfs

import (
	"os"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestParse(t *testing.T) {
	const stat = "212 (a) b (c\n) S 100 101 102 34817 -1 4194368 9 0 0 0 30 12 0 0 18 -2 6 0 250 5000000000 300 18446744073709551615 1 1 0 0 0 0 0 0 0 0 0 0 17 1 0 0 0 0 0\n"
	const status = "Name:\ta\nTgid:\t210\nUid:\t1000\t10001\t0\t0\nGid:\t1001\t10002\t0\t0\nGroups:\t1007 3003 \nCapEff:\t0000001806897c20\n"
	want := Process{
		PID: 210, TID: 212, PPID: 100, PGID: 101, SID: 102, TTY: 34817, Foreground: -1,
		Comm: "a) b (c\n", Argv: []string{"com.example.app", "", "x"}, State: 'S', Flags: 0x400040,
		UID: 10001, GID: 10002, RealUID: 1000, RealGID: 1001, Groups: []int{1007, 3003}, Capabilities: 0x1806897c20,
		Priority: 18, Nice: -2, Threads: 6, Processor: 1, Started: 2500 * time.Millisecond, CPU: 420 * time.Millisecond,
		VirtualSize: 5000000000, ResidentSize: 300 * uint64(os.Getpagesize()),
	}
	got := Process{Argv: parseCmdline("com.example.app\x00\x00x\x00\x00\x00\x00")}
	if errStat, errStatus := got.parseStat(stat), got.parseStatus(status); errStat != nil || errStatus != nil {
		t.Fatal(errStat, errStatus)
	}
	if diff := cmp.Diff(want, got); diff != "" || !got.ForkedWithoutExec() {
		t.Error(diff)
	}
	for n := range 100 {
		if got.parseStat(stat[:n]) == nil {
			t.Errorf("%q was accepted", stat[:n])
		}
	}
}

func TestSumMappings(t *testing.T) {
	const smaps = `00400000-00500000 r-xp 00000000 00:02 9    /system/bin/app_process64
Rss:                 100 kB
Private_Dirty:         4 kB
7f0000000000-7f0000100000 rw-s 00000000 00:01 3    /memfd:surface (deleted)
Rss:                 999 kB
VmFlags: rd wr sh
7f0000100000-7f0000200000 rw-p 00000000 00:00 0
Rss:                  20 kB
Private_Dirty:        20 kB
`
	if got, err := sumMappings(smaps, "/memfd:surface"); err != nil || got != (Memory{Resident: 120 << 10, PrivateDirty: 24 << 10}) {
		t.Errorf("got %+v, %v", got, err)
	}
}
