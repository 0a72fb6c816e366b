//go:build long

package exec

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestStraceOnARM(t *testing.T) {
	checkStrace(t, "arm64")
	checkStrace(t, "arm")
}

func TestBionicsBacktraces(t *testing.T) {
	tree := android12L(t)
	t.Setenv("ZYGOBOOT_ANDROID", tree)
	content, err := os.ReadFile(filepath.Join(tree, "system/system/bin/toybox"))
	if err != nil {
		t.Fatal(err)
	}
	toybox := boottest.WriteFile(t, "toybox", string(content))
	expect(t, execute(t, toybox, "kill", "-ABRT", "0"), -6, "was killed by SIGABRT", "backtrace:", `libc\.so \(kill\+`)
	expect(t, execute(t, "--timeout", "15s", toybox, "sleep", "1000"), 124, "sleeps in .*nanosleep", `libc\.so \(nanosleep\+`)
}
