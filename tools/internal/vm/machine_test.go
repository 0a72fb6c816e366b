package vm

import (
	"fmt"
	"os/exec"
	"testing"

	"golang.org/x/sys/unix"
)

func TestQEMUKeepsToItsCores(t *testing.T) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		t.Fatal(err)
	}
	core := 0
	for !allowed.IsSet(core) {
		core++
	}
	m, err := Start(exec.Command("sh", "-c", "grep Cpus_allowed_list /proc/self/status"), Options{Cores: []int{core}})
	if err != nil {
		t.Fatal(err)
	}
	<-m.Done()
	if want := fmt.Sprintf("Cpus_allowed_list:\t%d\n", core); m.Console() != want {
		t.Errorf("got %q, want %q", m.Console(), want)
	}
}
