package android

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestAnAppLoadsOnlyPublicLibraries(t *testing.T) {
	tree := named(t, "ZYGOBOOT_TEST_ANDROID_12L", "Android 12L for ARM64")
	boottest.Binary(t)
	program := t.TempDir() + "/probe"
	build := exec.Command("go", "build", "-o", program, "../exec/testdata/probe")
	build.Env = append(os.Environ(), "GOOS=android", "GOARCH=arm64", "CGO_ENABLED=0")
	if r := boottest.Run(t, build); r.Status != 0 {
		t.Fatal(r)
	}
	t.Setenv("ZYGOBOOT_ANDROID", strings.Join(tree, ":"))
	for _, c := range []struct{ user, library, refusal string }{
		{"shell", "libcutils.so", ""},
		{"u0_a1", "libz.so:libbinder_ndk.so:libicuuc.so", ""},
		{"u0_a1", "libcutils.so", "not found"},
		{"u0_a1", "/system/lib64/libcutils.so", "not accessible for the namespace"},
	} {
		r := boottest.Zygoboot(t, "exec", "--user", c.user, "--env", "LD_PRELOAD="+c.library, program, "who")
		if (r.Status == 0) != (c.refusal == "") || !strings.Contains(r.Stderr, c.refusal) {
			t.Errorf("%s with %s: %v", c.user, c.library, r)
		}
	}
}
