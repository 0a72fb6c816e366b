// Package shell_test types into the guest's shell. Each line of a file in
// testdata is "COMMAND ==> OUTPUT", where \n in the output is a newline.
package shell_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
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
			typeLines(t, g, "released-toybox.txt")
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

const goUserland = `target "qemu-x86_64" { userland = "go" }`

func TestGoUserland(t *testing.T) {
	g := boottest.Boot(t, boottest.Options{Config: boottest.WriteFile(t, "go.hcl", goUserland)})
	typeLines(t, g, "released.txt")
	typeLines(t, g, "go.txt")
	if found := g.Sh(t, "for f in /system/bin/mksh /system/bin/toybox /lib64; do [ ! -e $f ] || echo $f; done"); found != "" {
		t.Errorf("the guest holds Debian's files:\n%s", found)
	}
}

func TestRunWithTheGoUserland(t *testing.T) {
	run := func(t *testing.T, args ...string) *exec.Cmd {
		config := boottest.WriteFile(t, "go.hcl", goUserland)
		return boottest.Command(t, append([]string{"run", boottest.X86, "--config", config, "--timeout", boottest.Patience.String()}, args...)...)
	}
	t.Run("--exec", func(t *testing.T) {
		cmd := run(t, "--exec", "cat; exit 3")
		cmd.Stdin = strings.NewReader("input\n")
		if r := boottest.Run(t, cmd); r.Stdout != "input\n" || r.Status != 3 {
			t.Error(r)
		}
	})
	t.Run("a script on standard input", func(t *testing.T) {
		cmd := run(t)
		cmd.Stdin = strings.NewReader("echo $((6*7))\nexit 3\n")
		if r := boottest.Run(t, cmd); !strings.HasSuffix(r.Stdout, "42\n") || r.Status != 3 {
			t.Error(r)
		}
	})
	t.Run("the console", func(t *testing.T) {
		cmd := run(t)
		user := boottest.OnTerminal(t, cmd)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		user.Await("─ system_server")
		user.Await("$ ")
		user.Press("kept=6; cat\rline\r")
		user.Await("line")
		user.Await("line") // the first was the terminal's echo
		user.Press("\x03")
		user.Await("$ ")
		user.Press("echo $((kept*7))\r") // Ctrl-C has ended cat, and not the shell
		user.Await("42")
		user.Press("poweroff\r")
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
	})
}

func TestACommandFromURootIsWrappedBesideToybox(t *testing.T) {
	tree, err := initramfs.System{Userland: initramfs.ToyboxUserland, Commands: []string{"core/dd", "ip"}}.Tree()
	if err != nil {
		t.Fatal(err)
	}
	for command, want := range map[string]string{"dd": "bbwrap", "ip": "bb", "cp": "toybox", "sh": "mksh"} {
		if got := string(tree["/system/bin/"+command].Data); got != want {
			t.Errorf("%s leads to %q, want %q", command, got, want)
		}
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
func TestWithoutDebiansPackages(t *testing.T) {
	built := t.TempDir()
	if r := boottest.Zygoboot(t, "build", boottest.X86, "--out", built); r.Status != 0 {
		t.Fatal(r)
	}
	build := func(userland string) boottest.Result {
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
		return boottest.Run(t, cmd)
	}

	for _, userland := range []string{"null", `"toybox"`} {
		r := build(userland)
		for _, want := range []string{"mksh and toybox could not be fetched", "ZYGOBOOT_MIRROR", "release", `userland = "go"`} {
			if r.Status == 0 || !strings.Contains(r.Stderr, want) {
				t.Errorf("userland = %s: want a failure that says %q, got %v", userland, want, r)
			}
		}
		if userland != "null" && !strings.Contains(r.Stderr, "own.hcl:2") {
			t.Errorf("the error does not name the attribute's line: %v", r)
		}
	}
	if r := build(`"go"`); r.Status != 0 {
		t.Errorf("the remedy does not work: %v", r)
	}
}

// kernelConfig passes the build's checks, and asks for no module.
const kernelConfig = `CONFIG_ANDROID_BINDER_IPC=y
CONFIG_BLK_DEV_INITRD=y
CONFIG_DEVTMPFS=y
CONFIG_IA32_EMULATION=y
`
