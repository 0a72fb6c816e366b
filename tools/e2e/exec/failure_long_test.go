//go:build long

package exec

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestTracersOnARM(t *testing.T) {
	checkStrace(t, "arm64")
	checkStrace(t, "arm")
	checkDebugger(t, "arm64")
	checkDebugger(t, "arm")
}

func TestBionicsBacktraces(t *testing.T) {
	tree := android12L(t)
	t.Setenv("ZYGOBOOT_ANDROID", tree)
	content, err := os.ReadFile(filepath.Join(tree, "system/system/bin/toybox"))
	if err != nil {
		t.Fatal(err)
	}
	toybox := boottest.WriteFile(t, "toybox", string(content))
	if err := os.Chmod(toybox, 0o755); err != nil {
		t.Fatal(err)
	}
	expect(t, execute(t, toybox, "true"), 0) // the machine is saved, so the time-out below is the program's
	expect(t, execute(t, toybox, "kill", "-ABRT", "0"), -6, "was killed by SIGABRT", "backtrace:", `libc\.so \(kill\+`)
	expect(t, execute(t, "--timeout", "15s", toybox, "sleep", "1000"), 124, "sleeps in .*nanosleep", `libc\.so \(nanosleep\+`)
}
