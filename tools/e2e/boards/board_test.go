package boards

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// A board is a machine that may start again by itself. All that the test has of it is the serial console.
type board struct {
	*boottest.Guest
	read  int // how much of the console has been looked at
	asked int
}

func powerOn(t *testing.T, spec qemu.Spec) *board {
	t.Helper()
	spec.Args = append([]string{"-action", "reboot=reset"}, spec.Args...)
	return &board{Guest: boottest.StartSpec(t, spec)}
}

// await reads on to the next match of pattern, and returns its groups.
func (b *board) await(t *testing.T, pattern string) []string {
	t.Helper()
	wanted := regexp.MustCompile(pattern)
	for deadline := time.Now().Add(boottest.Patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		unread := b.Console()[b.read:]
		if at := wanted.FindStringIndex(unread); at != nil {
			b.read += at[1]
			return wanted.FindStringSubmatch(unread)[1:]
		}
	}
	t.Fatalf("the console never said %s", pattern)
	return nil
}

// awaitBoot returns once the next boot has completed and its shell has started, which may come in either order.
func (b *board) awaitBoot(t *testing.T) {
	t.Helper()
	b.await(t, `(?s)sys.boot_completed=1.* # | # .*sys.boot_completed=1`)
	// The kernel's messages would get into the answers.
	b.ask(t, "echo 1 >/proc/sys/kernel/printk")
}

func (b *board) enter(t *testing.T, command string) {
	t.Helper()
	_, err := io.WriteString(b.AttachConsole(io.Discard), command+"\r")
	must(t, err)
}

// ask runs a command, and returns all that it prints.
func (b *board) ask(t *testing.T, command string) string {
	t.Helper()
	b.asked++
	b.enter(t, fmt.Sprintf(`answer=$({ %s; } 2>&1); echo "<"%d">$answer<"end">"`, command, b.asked))
	return strings.TrimSpace(b.await(t, fmt.Sprintf(`(?s)<%d>(.*?)<end>`, b.asked))[0])
}

// expect checks that all that a command prints matches pattern.
func (b *board) expect(t *testing.T, command, pattern string) {
	t.Helper()
	if got := b.ask(t, command); !regexp.MustCompile(`(?s)^(` + pattern + `)$`).MatchString(got) {
		t.Errorf("%s printed %q, want %s", command, got, pattern)
	}
}

// until waits until a command succeeds.
func (b *board) until(t *testing.T, command string) {
	t.Helper()
	b.ask(t, "until "+command+"; do sleep 0.2; done")
}
