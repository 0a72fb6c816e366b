//go:build long

package selinux

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestEveryZygoteVariant(t *testing.T) {
	variants := []string{"zygote64_32/fork", "zygote32_64/fork", "zygote64/fork", "zygote32/fork", "zygote64_32/exec"}
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		for _, variant := range variants {
			t.Run(target+"/"+variant, func(t *testing.T) {
				zygote, spawn, _ := strings.Cut(variant, "/")
				props := map[string]string{"ro.zygote": zygote, "ro.zygote.spawn": spawn, "ro.hw_timeout_multiplier": "3"}
				g := guest{boottest.Boot(t, boottest.Options{Target: target, SELinux: images.Enforcing, Props: props})}
				g.Sh(t, "am start -W -n com.zygoboot.settings/.Main")
				for name, domain := range map[string]string{"system_server": "system_server", "com.zygoboot.settings": "untrusted_app"} {
					g.expect(t, "cd /proc/$(pidof "+name+")/task; for t in *; do cut -d: -f3 $t/attr/current; grep Seccomp: $t/status; done | sort -u",
						"Seccomp:\t2\n"+domain)
				}
				g.ExpectNoDenial(t)
			})
		}
	}
}

func TestSeccompOnEveryArchitecture(t *testing.T) {
	for target, arches := range map[string][]string{boottest.X86: {"amd64", "386"}, boottest.ARM64: {"arm64", "arm"}} {
		t.Run(target, func(t *testing.T) {
			var tests []initramfs.Copy
			for _, arch := range arches {
				tests = append(tests, boottest.Program{Package: "./boot/internal/sys/seccomp", GOARCH: arch, Test: true}.Compile(t))
			}
			g := boottest.Boot(t, boottest.Options{Target: target, Files: tests})
			for _, program := range tests {
				g.RunTests(t, program.Path, "-test.run=TestInstalled")
			}
		})
	}
}

// TestOtherSuites runs them with every guest enforcing, and failing for any denial.
func TestOtherSuites(t *testing.T) {
	for name, tests := range map[string]string{
		"adb":       "^TestX86$",
		"display":   "^TestDisplay$",
		"framework": "^(TestInstall|TestApps|TestSoak)$",
	} {
		t.Run(name, func(t *testing.T) {
			cmd := exec.CommandContext(t.Context(), "go", "test", "-tags=long", "-count=1", "-timeout=1h", "-run="+tests, "../"+name)
			cmd.Env = append(os.Environ(), boottest.SELinuxVariable+"="+string(images.Enforcing))
			if r := boottest.Run(t, cmd); r.Status != 0 || strings.Contains(r.Stdout, "no tests to run") {
				t.Error(r)
			}
		})
	}
}

func TestTheExample(t *testing.T) {
	config := filepath.Join(boottest.Root(t), "examples/system.hcl")
	g := guest{boottest.Boot(t, boottest.Options{Config: config, Target: "confined"})}
	g.Eventually(t, "getprop vendor.primewatch.prime | grep -x 7919")
	g.expect(t, "ps -o LABEL= -p $(pidof primewatch)", "u:r:primewatch:s0")
	g.ExpectNoDenial(t)
}

func TestWarmAndShared(t *testing.T) {
	shared := filepath.Dir(boottest.WriteFile(t, "file", "shared\n"))
	const script = "getenforce; cat /mnt/host/file; runcon u:r:untrusted_app:s0 cat /mnt/host/file"
	for range 2 { // the first saves the machine
		r := boottest.Zygoboot(t, "run", boottest.X86, "--timeout", "4m", "--selinux", "enforcing", "--warm", "--share", shared+":/mnt/host", "--exec", script)
		if r.Stdout != "Enforcing\nshared\n" || strings.Contains(r.Stderr, "booting cold") ||
			!strings.Contains(r.Stderr, "SELinux: 1 distinct denial\n") || !strings.Contains(r.Stderr, "allow untrusted_app shared_folder:dir search;") {
			t.Error(r)
		}
	}
	program := boottest.WriteFile(t, "program", "#!/bin/sh\ngetenforce\n")
	if r := boottest.Zygoboot(t, "exec", "--target", boottest.X86, "--selinux", "enforcing", program); r.Stdout != "Enforcing\n" {
		t.Error(r)
	}
}

func TestAndroid12L(t *testing.T) {
	const variable = "ZYGOBOOT_TEST_ANDROID_12L"
	if os.Getenv(variable) == "" {
		t.Skipf("%s does not name a Pixel 3a XL's Android 12L", variable)
	}
	boot := func(t *testing.T, mode images.SELinuxMode) guest {
		g := guest{boottest.Boot(t, boottest.Options{Target: boottest.ARM64, Android: filepath.SplitList(os.Getenv(variable)), SELinux: mode})}
		g.Sh(t, "start vendor.power-hal-aidl")
		g.Eventually(t, "service check android.hardware.power.IPower/default | grep ': found'")
		g.Eventually(t, "lshal | grep android.hidl.manager")
		return g
	}
	const hal = "ps -o LABEL= -p $(getprop init.svc_debug_pid.vendor.power-hal-aidl)"
	t.Run("its own policy", func(t *testing.T) {
		g := boot(t, images.Permissive)
		g.expect(t, hal, "u:r:hal_power_default:s0")
		g.expect(t, "ps -o LABEL= -p $(pidof hwservicemanager)", "u:r:hwservicemanager:s0")
		g.expect(t, "ps -o LABEL= -p $(pidof com.zygoboot.launcher)", `u:r:untrusted_app:s0:c1,c256,c512,c768`)
		g.expect(t, label("/system/lib64/libc++.so"), "u:object_r:system_lib_file:s0")
	})
	t.Run("the stock policy", func(t *testing.T) {
		g := boot(t, images.Enforcing)
		g.expect(t, hal, "u:r:su:s0")
		g.ExpectNoDenial(t)
	})
}
