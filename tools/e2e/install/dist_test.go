//go:build long

package install

import (
	"debug/elf"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// TestAReleaseNeedsOnlyQEMU installs the tarball as the GitHub Action does, and uses it with no Go, no apt and an empty cache.
func TestAReleaseNeedsOnlyQEMU(t *testing.T) {
	root, temp := boottest.Root(t), t.TempDir()
	sh := func(script string, env ...string) boottest.Result {
		cmd := exec.CommandContext(t.Context(), "timeout", "20m", "/bin/sh", "-ec", script)
		cmd.Dir, cmd.Env = temp, env
		return boottest.Run(t, cmd)
	}
	r := sh(`(cd "$ROOT"; tools/scripts/dist.sh "$BINARY" 1.0 "$RUNNER_TEMP/dist" "$BINARY")
		TARBALL=$(echo dist/*.tar.gz) "$ROOT/tools/scripts/action.sh"
		mkdir qemu; ln -s "$(command -v qemu-system-x86_64)" "$(command -v qemu-system-aarch64)" qemu
		grep -q '^key=.' output; grep -q '^ZYGOBOOT_CACHE=' env; grep -qx 'ZYGOBOOT_ANDROID=sdk:34:/hal' env; cat path`,
		append(os.Environ(), "ROOT="+root, "BINARY="+boottest.Binary(t), "RUNNER_TEMP="+temp, "API_LEVEL=34", "ANDROID=/hal",
			"GITHUB_PATH=path", "GITHUB_ENV=env", "GITHUB_OUTPUT=output")...)
	if r.Status != 0 {
		t.Fatal(r)
	}
	bare := []string{"HOME=" + temp, "PATH=" + temp + "/zygoboot/bin:" + temp + "/qemu"}
	want := func(script, text string) {
		t.Helper()
		if r := sh(script, bare...); r.Status != 0 || !strings.Contains(r.Stdout, text) {
			t.Errorf("%s: want %q, got %v", script, text, r)
		}
	}

	script := boottest.WriteFile(t, "a.rc", "on boot\n    setprop from.script ${from.flag}\n")
	tree := at.Folder(t, at.Files{"system/bin/linker64": at.Program(elf.EM_X86_64), "system/etc/mark": "from the tree\n"})
	hello := boottest.Program{Package: "./tools/e2e/exec/testdata/probe", GOARCH: "arm64"}.Compile(t).Source
	want("zygoboot doctor qemu-x86_64 qemu-arm64", "came with zygoboot")
	want("zygoboot run qemu-arm64 </dev/null", "app_process32, forked")
	want("zygoboot exec "+hello+" who", "arm64 0")
	want("zygoboot run qemu-x86_64 --prop from.flag=yes --rc "+script+" --file "+script+":/a --android "+tree+
		" --exec 'test -e /a && getprop from.script && cat /system/etc/mark'", "yes\nfrom the tree\n")
	want("zygoboot bench qemu-x86_64 --runs 1", "userspace")
	want(`zygoboot new mine >&2 && cd mine && ! zygoboot build 2>&1`, "the target has Go code of yours; install Go")

	var manifest struct{ Packages []struct{ Source string } }
	data, _ := os.ReadFile(filepath.Join(temp, "out/qemu-arm64/manifest.json"))
	if err := json.Unmarshal(data, &manifest); err != nil || len(manifest.Packages) == 0 {
		t.Errorf("the guest has none of Debian's packages: %v", err)
	}

	programs, _ := filepath.Glob(temp + "/zygoboot/share/zygoboot/programs/*")
	for _, program := range programs {
		if err := os.Truncate(program, 100); err != nil {
			t.Fatal(err)
		}
	}
	want("zygoboot cache clean programs; ! zygoboot build qemu-arm64 2>&1", "its checksum is wrong; install zygoboot again")
}
