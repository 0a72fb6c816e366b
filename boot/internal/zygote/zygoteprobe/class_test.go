package zygoteprobe

import (
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/zygoteprocess"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

// TestAndroidsClasses asks the system's own zygotes for the classes that every image has.
func TestAndroidsClasses(t *testing.T) {
	for _, socket := range []string{zygotewire.PrimarySocket, zygotewire.SecondarySocket} {
		c := &zygoteprocess.Conn{Path: "/dev/socket/" + socket, Timeout: patience}
		t.Cleanup(c.Close)
		for _, ask := range []struct {
			uid           int
			command, want string
		}{
			{appUID, "com.android.commands.pm.Pm list packages launcher", "package:com.zygoboot.launcher\n"},
			{appUID, "android.app.ActivityThread seq=1", "no start numbered 1 is waiting for uid 10500"},
			{1000, "com.android.server.SystemServer", "system_server is running already"},
		} {
			words := strings.Fields(ask.command)
			r, w, err := os.Pipe()
			check(t, err)
			out := int(w.Fd())
			_, err = c.Spawn(&zygotewire.Spawn{UID: zygotewire.Some(ask.uid), Class: words[0], Args: words[1:]}, out, out, out)
			check(t, err)
			w.Close()
			if got := string(must(io.ReadAll(r))); !strings.Contains(got, ask.want) {
				t.Errorf("%s on %s printed %q, want %q", ask.command, socket, got, ask.want)
			}
			r.Close()
		}

		req := request()
		req.Class = "android.app.ActivityThread"
		pid := must(c.Spawn(req)).PID
		eventually(t, "an app that nobody started says so", func() bool {
			return strings.Contains(logged(pid), "waits to be killed")
		})
		expect(t, "its argv", name(pid), req.NiceName)
		check(t, unix.Kill(pid, unix.SIGKILL))
	}
}

func logged(pid int) string {
	return string(must(exec.Command("/system/bin/logcat", "-d", "--pid", strconv.Itoa(pid)).Output()))
}
