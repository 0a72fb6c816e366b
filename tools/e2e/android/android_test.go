// Package android boots with Android trees: small ones that it makes, and real ones where the environment names them.
package android

import (
	"archive/zip"
	"debug/elf"
	"fmt"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// probe returns the program that stands in for a tree's.
func probe(t testing.TB, goarch string) string {
	return at.Read(t, boottest.Program{Package: "./tools/e2e/android/probe", GOARCH: goarch}.Compile(t).Source)
}

// expect runs each command, and compares its output.
func expect(t *testing.T, g *boottest.Guest, outputs map[string]string) {
	t.Helper()
	for command, want := range outputs {
		if r := g.Try(t, command); strings.TrimSpace(r.Stdout) != want || r.Stderr != "" {
			t.Errorf("%s: want %q, got %v", command, want, r)
		}
	}
}

const services = `
on boot
    setprop the.trees.action ran
service idle /vendor/bin/hw/hal serve /tmp/idle
    class main
    user system
service lazy /vendor/bin/hw/hal serve /tmp/lazy
    interface android.hardware.light@2.0::ILight default
    disabled
service hwservicemanager /system/bin/hwservicemanager serve /tmp/hwservicemanager
    disabled
`

func TestTree(t *testing.T) {
	program := probe(t, "amd64")
	tools := at.Join(at.Manifest("com.example.tools", 1), at.Files{"bin/tool": program})
	system := at.Files{
		"system/build.prop":            "ro.build.version.sdk=32\nro.product.model=Example\nro.zygote=zygote32\nro.given=by the tree\n",
		"system/bin/linker64":          program,
		"system/bin/hwservicemanager":  "-> linker64",
		"system/bin/getprop":           "-> linker64",
		"system/app/Clock/Clock.apk":   "PK",
		"system/apex/renamed.capex":    at.CAPEX(t, at.APEX(t, at.Ext4(t, tools))),
		"system/etc/init/services.rc":  services,
		"init.environ.rc":              "on early-init\n    export OF_THE_TREE yes\n",
		"system/usr/share/sample/file": "of the tree",
	}
	super := at.Super(at.Files{"system_a": at.Ext4(t, system), "vendor_a": at.EROFS(t, at.Files{"bin/hw/hal": program}, "-zlz4")})
	g := boottest.Boot(t, boottest.Options{
		Android: []string{
			at.File(t, "images.zip", at.Zip(t, zip.Deflate, at.Files{"super.img": at.Sparse(t, super)})),
			at.Folder(t, at.Files{"system/bin/tool": "/apex/com.example.tools/bin/tool", "product/bin/small": probe(t, "386")}),
		},
		Props: map[string]string{"ro.given": "by the user"},
	})

	t.Run("files", func(t *testing.T) {
		expect(t, g, map[string]string{
			"/android/vendor/bin/hw/hal where":  "/android/vendor/bin/hw/hal",
			"/vendor/bin/hw/hal where":          "/vendor/bin/hw/hal",
			"/android/system/bin/getprop where": "/android/system/bin/linker64",
			"tool where":                        "/apex/com.example.tools/bin/tool",
			"small where":                       "/product/bin/small",
			"readlink /system/bin/getprop":      "init",

			"touch /android/system/new 2>/dev/null || echo refused":                "refused",
			"cat /sys/block/vda/ro":                                                "1",
			"grep -c '^dir.system = /android/system$' /linkerconfig/ld.config.txt": "1",

			"f=system/usr/share/sample/file; echo ours >/$f; cat /$f /android/$f": "ours\nof the tree",
		})
	})
	t.Run("properties and environment", func(t *testing.T) {
		expect(t, g, map[string]string{
			"getprop ro.android.sdk": "32", "getprop ro.product.model": "Example", "getprop ro.zygote": "zygote64_32",
			"id -un system": "system", "getprop ro.given": "by the user", "getprop the.trees.action": "", "echo $OF_THE_TREE": "yes",
		})
	})
	t.Run("the processor meets the ABI", func(t *testing.T) {
		for _, flag := range []string{"ssse3", "sse4_1", "sse4_2", "popcnt", "cx16", "lahf_lm", "movbe"} {
			g.Sh(t, "grep -qw "+flag+" /proc/cpuinfo")
		}
	})
	t.Run("services", func(t *testing.T) {
		g.Eventually(t, "test -s /tmp/hwservicemanager")
		g.Sh(t, "grep -qw security=selinux /proc/cmdline && test ! -e /tmp/idle && test ! -e /tmp/lazy")
		g.Sh(t, "start idle; setprop ctl.interface_start android.hardware.light@2.0::ILight/default")
		g.Eventually(t, "grep -qx 1000 /tmp/idle && test -s /tmp/lazy")
	})
	t.Run("nothing complains", func(t *testing.T) {
		expect(t, g, map[string]string{`logcat -d '*:W' | grep -v '^---'`: ""})
	})
}

// onBoard boots a board's own disk, with a tree that an android block names.
func onBoard(t *testing.T, board string, vars map[string]string) {
	tree := at.Folder(t, at.Files{"bin/linker64": probe(t, "arm64"), "build.prop": "ro.product.model=The tree's\nro.product.brand=tree\n"})
	config := boottest.WriteFile(t, "board.hcl", fmt.Sprintf(`
target "mine" {
  extends    = %q
  properties = { "ro.product.model" = "Mine" }
  android { sources = [%q] }
}`, board, tree))
	expect(t, boottest.Boot(t, boottest.Options{Target: "mine", Config: config, Vars: vars}), map[string]string{
		"/system/bin/linker64 where": "/system/bin/linker64",
		"getprop ro.product.model":   "Mine",
		"getprop ro.product.brand":   "tree",

		"grep -c 'userdata /data ext4' /proc/mounts": "1",
	})
}

func TestBoard(t *testing.T) { onBoard(t, "generic-arm64", nil) }

func TestCommandLine(t *testing.T) {
	tree := at.Folder(t, at.Files{
		"system/bin/toybox":       at.Program(elf.EM_AARCH64),
		"system/etc/init/idle.rc": "service idle /system/bin/toybox sleep 9\n    class main\n",
	})
	start := boottest.WriteFile(t, "start.rc", "on boot\n    start idle\n")
	for _, c := range []struct {
		args   []string
		status int
		want   []string
	}{
		{[]string{"run", boottest.X86, "--android", tree}, 125, []string{"are for arm64, but qemu-x86_64 is x86_64; use a target such as qemu-arm64"}},
		{[]string{"bench", boottest.X86, "--android", tree}, 125, []string{"wrong architecture"}},
		{[]string{"run", "--android", tree + "/absent"}, 125, []string{"--android: " + tree + "/absent: no such file"}},
		{[]string{"rc", "plan", "--android", tree, "--rc", start}, 0, []string{
			"the linker /system/bin/linker64 is missing", "mount erofs", "starts idle: /system/bin/toybox sleep 9", "would reach sys.boot_completed=1",
		}},
	} {
		r := boottest.Zygoboot(t, c.args...)
		for _, want := range c.want {
			if r.Status != c.status || !strings.Contains(r.Stdout+r.Stderr, want) {
				t.Errorf("%q: want status %d and %q, got %v", c.args, c.status, want, r)
			}
		}
	}
}

func TestFoldersOfBothSurviveAReadOnlyRoot(t *testing.T) {
	tree := at.Folder(t, at.Files{"bin/linker64": probe(t, "amd64"), "etc/init/hw/theirs": "", "app/Clock/Clock.apk": "PK"})
	script := boottest.WriteFile(t, "ro.rc", "on post-fs-data\n    mount rootfs rootfs / remount ro\n")
	g := boottest.Boot(t, boottest.Options{Android: []string{tree}, Scripts: []string{script}})
	expect(t, g, map[string]string{
		"touch /new 2>/dev/null || echo refused":    "refused",
		"cd /system/etc/init/hw; ls init.rc theirs": "init.rc\ntheirs",
		"pidof com.zygoboot.launcher | wc -w":       "1",
	})
}
