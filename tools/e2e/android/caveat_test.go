package android

import (
	"debug/elf"
	"strconv"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestExecWarnsOfAshmemAtFirstAndAfterAFailure(t *testing.T) {
	// The path in etc/new makes the tree new to the cache.
	tree := at.Folder(t, at.Files{"bin/linker64": at.Program(elf.EM_X86_64), "lib64/libcutils.so": "/dev/ashmem\x00", "etc/new": t.TempDir()})
	script := boottest.WriteFile(t, "script", "#!/system/bin/sh\nexit $1\n")
	at.Run(t, "chmod", "+x", script)
	for _, step := range []struct{ status, warnings int }{{0, 1}, {0, 0}, {3, 1}} {
		r := boottest.Zygoboot(t, "exec", "--target", boottest.X86, "--android", tree, script, strconv.Itoa(step.status))
		if r.Status != step.status || strings.Count(r.Stderr, "needs /dev/ashmem") != step.warnings {
			t.Errorf("want %+v, got %v", step, r)
		}
	}
}
