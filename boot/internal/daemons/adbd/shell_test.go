package adbd

import (
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func message(kind byte, data string) string {
	return string(le.AppendUint32([]byte{kind}, uint32(len(data)))) + data
}

// demultiplex returns what was sent under shellStdout, shellStderr and shellExit.
func demultiplex(text string) (out [3]string) {
	for text != "" {
		end := shellHeaderSize + le.Uint32([]byte(text[1:shellHeaderSize]))
		out[text[0]-shellStdout] += text[shellHeaderSize:end]
		text = text[end:]
	}
	return out
}

func TestShellProtocol(t *testing.T) {
	in := message(shellStdin, "abc") + message(99, "ignored") + message(shellCloseStdin, "")
	for _, c := range []struct {
		service string
		inputs  []string
		want    [3]string
	}{
		{"shell,v2,raw:cat; echo oops >&2; exit 3", []string{in[:2], in[2:6], in[6:]}, [3]string{"abc", "oops\n", "\x03"}},
		{"shell,v2,raw:kill -9 $$", nil, [3]string{"", "", "\x89"}},
		{"shell,v2,TERM=vt100,pty:echo $TERM >&2", nil, [3]string{"vt100\r\n", "", "\x00"}},
		{"shell,v2,pty:printf %090000d 0", nil, [3]string{strings.Repeat("0", 90000), "", "\x00"}},
		// The job ends when the pty does, which is not before adbd lets go of it.
		{"shell,v2,pty:trap '' HUP; cat <&2 & echo left", nil, [3]string{"left\r\n", "", "\x00"}},
		{
			"shell,v2,pty:read x; stty size",
			[]string{message(shellWindowSize, "31x97,0x0\x00"), message(shellStdin, "\n")},
			[3]string{"\r\n31 97\r\n", "", "\x00"},
		},
	} {
		if got := demultiplex(connect(t).exchange(c.service, c.inputs...)); got != c.want {
			t.Errorf("%s: got %.60q, want %.60q", c.service, got, c.want)
		}
	}
}

func TestShellThatCannotStart(t *testing.T) {
	h := attach(t, &device{shell: "/no/sh"})
	h.send(hello)
	h.expect(cmdConnect)
	if got := demultiplex(h.exchange("shell,v2,raw:true")); !strings.Contains(got[1], "/no/sh") || got[2] != "\x7e" {
		t.Errorf("got %q", got)
	}
}

// startSleeper returns the pid of a process that the service's shell waits for.
func (h *host) startSleeper(service string) (pid int) {
	h.Helper()
	// Under nohup the shell would inherit an ignored SIGHUP. A handler is not inherited.
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	h.open(service + "sleep 1000 & echo $!; wait")
	text := string(h.expect(cmdWrite).payload)
	if strings.Contains(service, "v2") {
		text = text[shellHeaderSize:]
	}
	pid, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil {
		h.Fatal(err)
	}
	return pid
}

func awaitDeath(t *testing.T, pid int) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if argv, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); len(argv) == 0 {
			return
		}
	}
	t.Errorf("process %d still runs", pid)
}

func TestClosingHangsUp(t *testing.T) {
	for _, service := range []string{"shell,v2,raw:", "shell,v2,pty:", "shell:", "shell,pty:", "exec:"} {
		t.Run(service, func(t *testing.T) {
			h := connect(t)
			pid := h.startSleeper(service)
			h.send(packet{command: cmdClose, arg0: h.lastID, arg1: 1})
			h.expect(cmdClose) // only once the shell has ended
			awaitDeath(t, pid)

			pid = h.startSleeper(service)
			h.socket.Close()
			awaitDeath(t, pid)
		})
	}
}

func TestExecInFinishesAfterTheClose(t *testing.T) {
	h := connect(t)
	file := filepath.Join(t.TempDir(), "in")
	to := h.open("exec:sleep 1; printf %090000d 0; cat >" + file)
	for _, p := range []packet{to(cmdWrite, "one"), to(cmdWrite, "two"), to(cmdClose, "")} {
		h.send(p)
	}
	for h.next().command != cmdClose {
		continue
	}
	if got, err := os.ReadFile(file); string(got) != "onetwo" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOlderShellDoesNotWaitForJobs(t *testing.T) {
	// The job ends when adbd closes its standard input.
	if got := connect(t).exchange("shell:exec 3<&0; cat <&3 & echo left"); got != "left\n" {
		t.Errorf("got %q", got)
	}
}
