package toolbox

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

// timeout is ours because Debian's toybox may exit with 127 for a command that ends at once.
func timeout(c *applet.Call) error {
	c.Flags.OptionsFirst()
	name := c.Flags.String("signal", "s", "TERM", "the `SIGNAL` to send")
	grace := c.Flags.String("kill-after", "k", "0", "send KILL this `DURATION` later")
	args, err := c.Parse(2, applet.Unlimited)
	if err != nil {
		return err
	}
	signal, errSignal := applet.ParseSignal(*name)
	limit, errLimit := parseSeconds(args[0])
	killAfter, errGrace := parseSeconds(*grace)
	if !c.Check(cmp.Or(errSignal, errLimit, errGrace)) {
		return applet.Status(125)
	}
	ctx := context.Background()
	if limit > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	cmd := exec.CommandContext(ctx, args[1], args[2:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(signal) }, killAfter
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // with nobody to time it, it would run for ever
	err = cmd.Run()
	switch {
	case ctx.Err() != nil:
		return applet.Status(124)
	case cmd.ProcessState == nil:
		return applet.NotStarted(c, err)
	}
	if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return applet.Status(128 + status.Signal())
	}
	return applet.Status(cmd.ProcessState.ExitCode())
}

func parseSeconds(text string) (time.Duration, error) {
	for _, full := range []string{text, text + "s"} {
		if d, err := time.ParseDuration(full); err == nil && d >= 0 {
			return d, nil
		}
	}
	return 0, fmt.Errorf("%q is not a duration such as 5, 0.5, 2m or 1h", text)
}
