package procfs

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"testing"
)

func TestFindsThisProcess(t *testing.T) {
	all, err := Proc.Processes()
	i := slices.IndexFunc(all, func(p Process) bool { return p.PID == os.Getpid() })
	if err != nil || i < 0 {
		t.Fatalf("not among %d processes: %v", len(all), err)
	}
	self := all[i]
	if self.PPID != os.Getppid() || self.UID != os.Geteuid() || !slices.Equal(self.Argv, os.Args) || self.ForkedWithoutExec() || self.KernelThread() {
		t.Errorf("this process is %+v", self)
	}
	threads, err := Proc.Threads(self.PID)
	if err != nil || len(threads) < 2 || threads[1].PID != self.PID || threads[1].TID == threads[0].TID {
		t.Errorf("Threads = %+v, %v", threads, err)
	}
	if m, err := Proc.Memory(self.PID); err != nil || m.PrivateDirty == 0 || m.PrivateDirty > m.Proportional || m.Proportional > m.Resident {
		t.Errorf("Memory = %+v, %v", m, err)
	}
}

func TestAProcessThatHasEndedIsLeftOut(t *testing.T) {
	proc := FS(t.TempDir())
	if err := os.Mkdir(proc.Path(5, ""), 0o755); err != nil {
		t.Fatal(err)
	}
	if all, err := proc.Processes(); len(all) != 0 || err != nil {
		t.Errorf("Processes = %v, %v", all, err)
	}
	if _, err := proc.Process(5); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("Process = %v", err)
	}
}
