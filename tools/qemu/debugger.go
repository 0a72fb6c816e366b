package qemu

import (
	"fmt"
	"os/exec"

	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// debugger holds the machine before its first instruction, until gdb lets it go.
func debugger(p plan) (*device, error) {
	if p.GDBPort == 0 {
		return nil, nil
	}
	return &device{
		hostArgs:    []string{"-gdb", fmt.Sprintf("tcp:127.0.0.1:%d", p.GDBPort), "-S"},
		whyCold:     "the debugger is to see the boot",
		beforeStart: func(*exec.Cmd) error { return qemuhost.CheckPort("gdb", p.GDBPort) },
	}, nil
}
