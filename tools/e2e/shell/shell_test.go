// Package shell_test types into the guest's shell. Each line of a file in
// testdata is "COMMAND ==> OUTPUT", where \n in the output is a newline.
package shell_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestToyboxUserland(t *testing.T) {
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		t.Run(target, func(t *testing.T) {
			g := boottest.Boot(t, boottest.Options{Target: target})
			g.Eventually(t, "netstat -tln | grep -q 5555") // adbd starts after the boot
			typeLines(t, g, "released.txt")
			typeLines(t, g, "habits.txt")

			dead := g.Sh(t, `for box in toybox busybox; do
				has=" $( [ $box = toybox ] && toybox | xargs || busybox --list | xargs ) "
				for c in $(find /system/bin -lname $box -printf '%f\n'); do [[ $has == *" $c "* ]] || echo $box $c; done
			done`)
			if dead != "" {
				t.Errorf("these links lead to no command:\n%s", dead)
			}
		})
	}
}

func TestGoUserland(t *testing.T) {
	config := boottest.WriteFile(t, "go.hcl", `target "qemu-x86_64" { userland = "go" }`)
	g := boottest.Boot(t, boottest.Options{Config: config})
	typeLines(t, g, "released.txt")
	if r := g.Try(t, "ls -d /system/bin/mksh /system/bin/toybox /lib64"); r.Stdout != "" {
		t.Errorf("the guest holds Debian's files: %v", r)
	}
}

// typeLines runs each line as a script, in an empty folder.
func typeLines(t *testing.T, g *boottest.Guest, file string) {
	text, err := os.ReadFile(filepath.Join("testdata", file))
	if err != nil {
		t.Fatal(err)
	}
	for i, line := range strings.Split(string(text), "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		command, want, _ := strings.Cut(line, " ==> ")
		folder := fmt.Sprintf("/data/local/tmp/%s.%d", file, i+1)
		r := g.Exec(t, "/system/bin/sh", "-c", `mkdir "$1" && cd "$1" && exec sh -c "$2"`, "sh", folder, command)
		if r.Stdout != strings.ReplaceAll(want, `\n`, "\n")+"\n" {
			t.Errorf("%s:%d: %s\ngave %q, want %q\n%s", file, i+1, command, r.Stdout, want, r.Stderr)
		}
	}
}

func TestTheManifestNamesThePackages(t *testing.T) {
	out := t.TempDir()
	if r := boottest.Zygoboot(t, "build", boottest.X86, "--out", out); r.Status != 0 {
		t.Fatal(r)
	}
	var manifest struct{ Packages []initramfs.DebianPackage }
	data, err := os.ReadFile(filepath.Join(out, boottest.X86, "manifest.json"))
	if err == nil {
		err = json.Unmarshal(data, &manifest)
	}
	if err != nil {
		t.Fatal(err)
	}
	for name, source := range map[string]string{"mksh": "mksh", "toybox": "toybox", "busybox": "busybox", "grep": "grep", "libc6": "glibc"} {
		if !slices.ContainsFunc(manifest.Packages, func(p initramfs.DebianPackage) bool {
			return p.Name == name && p.Version != "" && strings.HasPrefix(p.Source, source+" ")
		}) {
			t.Errorf("%s is not among %v", name, manifest.Packages)
		}
	}
}

// The mirror is an empty folder, so the packages cannot be had. The kernel is the one that a build has left.
func TestFallingBackToGo(t *testing.T) {
	built := t.TempDir()
	if r := boottest.Zygoboot(t, "build", boottest.X86, "--out", built); r.Status != 0 {
		t.Fatal(r)
	}
	build := func(userland string) (boottest.Result, string) {
		config := boottest.WriteFile(t, "own.hcl", fmt.Sprintf(`target "qemu-x86_64" {
			userland          = %s
			modules           = null
			on_demand_modules = null
			kernel {
				file   = %q
				config = %q
			}
		}`, userland, filepath.Join(built, boottest.X86, "kernel"), boottest.WriteFile(t, "config", kernelConfig)))
		cmd := boottest.Command(t, "build", boottest.X86, "--config", config)
		cmd.Env = append(os.Environ(), "ZYGOBOOT_MIRROR=file:"+t.TempDir())
		r := boottest.Run(t, cmd)
		manifest, _ := os.ReadFile(filepath.Join(cmd.Dir, "out", boottest.X86, "manifest.json")) // a failed build has none
		return r, string(manifest)
	}

	r, manifest := build("null")
	if r.Status != 0 || !strings.Contains(r.Stderr, "warning: mksh and toybox could not be fetched") || !strings.Contains(manifest, "/gobox") {
		t.Errorf("by default: %v", r)
	}
	if r, _ := build(`"toybox"`); r.Status == 0 || !strings.Contains(r.Stderr, "own.hcl:2") {
		t.Errorf("when toybox is asked for: %v", r)
	}
}

// kernelConfig passes the build's checks, and asks for no module.
const kernelConfig = `CONFIG_ANDROID_BINDER_IPC=y
CONFIG_BLK_DEV_INITRD=y
CONFIG_DEVTMPFS=y
CONFIG_IA32_EMULATION=y
`
