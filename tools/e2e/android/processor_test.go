package android

import (
	"os"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/pagesize"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const largePages = "qemu-arm64-16k"

// wantFailure runs zygoboot, which must exit with that status and say all of those things.
func wantFailure(t *testing.T, args []string, status int, texts ...string) {
	t.Helper()
	r := boottest.Zygoboot(t, args...)
	for _, text := range texts {
		if r.Status != status || !strings.Contains(r.Stderr, text) {
			t.Errorf("%q: want status %d and %q, got %v", args, status, text, r)
		}
	}
}

func TestNoAArch32(t *testing.T) {
	t.Setenv("ZYGOBOOT_NO_KVM", "1") // under which the cpu would not count
	config := boottest.WriteFile(t, "a64fx.hcl", `target "qemu-arm64" {
  machine { cpu = "a64fx" }
}`)
	script := boottest.WriteFile(t, "again.rc", "on post-fs\n    load_system_props\n")
	expect(t, boottest.Boot(t, boottest.Options{Target: boottest.ARM64, Config: config, Scripts: []string{script}}), map[string]string{
		"getprop ro.zygote": "zygote64", "getprop ro.product.cpu.abilist": "arm64-v8a", "getprop | grep -c armeabi": "0",
		"getprop init.svc.zygote_secondary": "", "pidof com.zygoboot.launcher | wc -w": "1", "uname -m": "aarch64",
	})

	run := []string{"run", boottest.ARM64, "--config", config, "--exec", "true", "--prop", "ro.zygote=zygote64_32"}
	wantFailure(t, run, 125, `ro.zygote is "zygote64_32", but this processor runs no 32-bit code`)
	program := boottest.Program{Package: "./tools/e2e/android/probe", GOARCH: "arm"}.Compile(t).Source
	wantFailure(t, []string{"exec", "--cold", "--config", config, program, "where"}, 126, "is a 32-bit program")
}

func TestLargePages(t *testing.T) {
	aligned := probe(t, "arm64")
	tree := at.Folder(t, at.Files{"system/bin/linker64": aligned, "vendor/bin/old": at.Library(pagesize.Small)})
	script := boottest.WriteFile(t, "check", "#!/system/bin/sh\ngetconf PAGESIZE; getprop ro.product.cpu.abilist; linker64 where\n")
	t.Setenv("ZYGOBOOT_TARGET", largePages)
	r := boottest.Zygoboot(t, "exec", "--android", tree, script)
	if r.Stdout != "16384\narm64-v8a\n/system/bin/linker64\n" || !strings.Contains(r.Stderr, `such as "/vendor/bin/old", are aligned for 4 KiB`) {
		t.Error(r)
	}

	small := at.File(t, "small", at.Library(pagesize.Small))
	if err := os.Chmod(small, 0o755); err != nil {
		t.Fatal(err)
	}
	wantFailure(t, []string{"exec", small}, 126, "small is aligned for 4 KiB pages", "max-page-size=16384")
	old := at.Folder(t, at.Files{"system/bin/linker64": at.Library(pagesize.Small)})
	wantFailure(t, []string{"exec", "--android", old, script}, 125, "tree's programs are aligned for 4 KiB pages")
}
