package build

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// Each place that takes a file gets an endless one, a huge one and a pipe without a writer.
func TestInputPastALimitIsRefused(t *testing.T) {
	huge, pipe := boottest.WriteFile(t, "huge", ""), filepath.Join(t.TempDir(), "pipe")
	if err := os.Truncate(huge, 1<<40); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Mkfifo(pipe, 0o644); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{"/dev/zero", huge, pipe} {
		commands := [][]string{
			{"targets", "--config", path},
			{"bench", "--baseline", path},
			{"rc", "check", path},
			{"rc", "plan", "--rc", path},
			{"rc", "plan", "--file", path + ":/x"},
			{"bootimg", "info", path},
		}
		for _, body := range []string{
			`kernel { file = %q }`,
			`kernel { deb = %q }`,
			`adb { keys = [%q] }`,
			`scripts = [%q]`,
			`file "/x" { source = %q }`,
		} {
			config := boottest.WriteFile(t, "mine.hcl", fmt.Sprintf("target \"mine\" {\nextends = host_target\n"+body+"\n}", path))
			commands = append(commands, []string{"build", "mine", "--config", config})
		}
		for _, args := range commands {
			result := boottest.Zygoboot(t, args...)
			if result.Status == 0 || !strings.Contains(result.Stdout+result.Stderr, filepath.Base(path)) {
				t.Errorf("%q with %s: %v", args, path, result)
			}
		}
	}
}
