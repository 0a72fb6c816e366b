package terminal

import (
	"bufio"
	"os/exec"
	"syscall"
	"testing"
)

func TestCommandHasTerminal(t *testing.T) {
	for script, want := range map[string]bool{
		"echo ready; read never": false,
		"exec sed -u s/^/ready/": true,
	} {
		master, slave, err := OpenPty()
		if err != nil {
			t.Fatal(err)
		}
		cmd := exec.CommandContext(t.Context(), "sh", "-c", script)
		cmd.Stdin, cmd.Stdout = slave, slave
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		slave.Close()
		if want {
			_, _ = master.WriteString("\n") // without it, the scan below says that nothing came
		}
		lines := bufio.NewScanner(master)
		for lines.Text() != "ready" {
			if !lines.Scan() {
				t.Fatalf("%s never got ready: %v", script, lines.Err())
			}
		}
		if got := commandHasTerminal(cmd.Process.Pid); got != want {
			t.Errorf("%s: got %v", script, got)
		}
		master.Close()
		_ = cmd.Wait() // it ends by the hang-up
	}
}
