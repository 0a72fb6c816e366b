package android

import (
	"archive/zip"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// named returns the paths in an environment variable. Real trees are not ours to ship, so without it the test is skipped.
func named(t *testing.T, variable, what string) []string {
	t.Helper()
	if os.Getenv(variable) == "" {
		t.Skipf("%s does not name %s", variable, what)
	}
	return filepath.SplitList(os.Getenv(variable))
}

// ownCommands checks the commands that every tree has, against our init, logd and servicemanager.
func ownCommands(t *testing.T, g *boottest.Guest, sdk string) {
	g.Sh(t, "log -t probe a line for logcat")
	g.Eventually(t, "/android/system/bin/logcat -d -s probe | grep -q 'a line for logcat'")
	expect(t, g, map[string]string{
		"/android/system/bin/toybox uname -m":                                      "aarch64",
		"/android/system/bin/getprop ro.build.version.sdk":                         sdk,
		"/android/system/bin/logcat -g | grep -c '^main: ring buffer is'":          "1",
		"/android/system/bin/service list | grep -c 'activity:.*IActivityManager'": "1",
		"TZ=Asia/Tokyo /android/system/bin/date +%Z":                               "JST",

		"/android/system/bin/service check activity":                   "Service activity: found",
		"/android/system/bin/service check nothing":                    "Service nothing: not found",
		"/android/system/bin/dumpsys -l | grep -cx '  package'":        "1",
		"/android/system/bin/toybox ps -A | grep -c '^u0_a.*launcher'": "1",
		"logcat -d -s libc | grep -c 'without required prefix'":        "0",
	})
}

// buildForAndroid compiles a package of this folder for android/arm64, and returns it as a file for the guest.
func buildForAndroid(t *testing.T, pkg string, flags ...string) initramfs.Copy {
	program := initramfs.Copy{Source: filepath.Join(t.TempDir(), "program"), Path: "/home/" + filepath.Base(pkg)}
	build := exec.CommandContext(t.Context(), "go", slices.Concat([]string{"build", "-o", program.Source}, flags, []string{pkg})...)
	build.Env = append(os.Environ(), "GOOS=android", "GOARCH=arm64", "CGO_ENABLED=0")
	if r := boottest.Run(t, build); r.Status != 0 {
		t.Fatal(r)
	}
	return program
}

// systemAlone boots a system partition that has no vendor.
func systemAlone(t *testing.T, target string, tree []string, sdk string) *boottest.Guest {
	sharedMemory := buildForAndroid(t, "./testdata/sharedmemory", "-ldflags=-E main.start")
	g := boottest.Boot(t, boottest.Options{Target: target, Android: tree, Files: []initramfs.Copy{sharedMemory}})
	ownCommands(t, g, sdk)
	g.Sh(t, sharedMemory.Path)
	g.Sh(t, "start system_suspend")
	g.Eventually(t, "/android/system/bin/service check suspend_control | grep -q ': found'")
	g.Eventually(t, "lshal 2>/dev/null | grep -q android.hidl.manager")
	return g
}

func TestAndroid13(t *testing.T) {
	systemAlone(t, boottest.ARM64, named(t, "ZYGOBOOT_TEST_ANDROID_13", "the system partition of a Pixel 6a's Android 13"), "33")
}

func TestAndroid15(t *testing.T) {
	tree := named(t, "ZYGOBOOT_TEST_ANDROID_15", "a generic Android 15 for ARM64")
	for target, pageSize := range map[string]string{boottest.ARM64: "4096", largePages: "16384"} {
		t.Run(target, func(t *testing.T) {
			g := systemAlone(t, target, tree, "35")
			expect(t, g, map[string]string{"/android/system/bin/getconf PAGESIZE": pageSize})
			g.Eventually(t, "logcat -d | grep -q 'Loaded APEX Infos from /apex/apex-info-list.xml'")
		})
	}
	t.Run("its own scripts", func(t *testing.T) {
		g := boottest.Boot(t, boottest.Options{Target: boottest.ARM64, Android: tree, RCRoot: tree[0], StandIns: true})
		expect(t, g, map[string]string{"getprop sys.use_memfd": "true", "/android/system/bin/service check vold": "Service vold: found"})
	})
}

func TestAndroid12L(t *testing.T) {
	tree := named(t, "ZYGOBOOT_TEST_ANDROID_12L", "a Pixel 3a XL's Android 12L")
	g := boottest.Boot(t, boottest.Options{Target: boottest.ARM64, Android: tree, Files: []initramfs.Copy{buildForAndroid(t, "./probe")}})
	launcher := g.Sh(t, "pidof com.zygoboot.launcher")
	ownCommands(t, g, "32")
	expect(t, g, map[string]string{
		"/home/probe surroundings":                                             "JST [127.0.0.1]",
		"/vendor/bin/toybox_vendor echo hi":                                    "hi",
		"/apex/com.android.art/bin/dexlist 2>&1 | grep -c 'No file specified'": "1",
	})

	g.Sh(t, "start vendor.power-hal-aidl; start system_suspend")
	g.Eventually(t, "/android/system/bin/service list | grep -q android.hardware.power.IPower/default")
	g.Eventually(t, "/android/system/bin/service list | grep -q suspend_control")

	t.Run("a 32-bit HAL", func(t *testing.T) {
		g.Sh(t, "start vendor.cas-hal-1-2")
		g.Eventually(t, "lshal list -i --neat --types=b 2>/dev/null | grep -q android.hardware.cas@1.2")
		g.Sh(t, "grep -q /bin/linker$ /proc/$(getprop init.svc_debug_pid.vendor.cas-hal-1-2)/maps")
	})
	t.Run("a lazy HAL", func(t *testing.T) {
		const started = `test -n "$(getprop ro.boottime.vendor.health-storage-hal-1-0)"`
		g.Sh(t, "! "+started)
		g.Try(t, "timeout 20 lshal debug android.hardware.health.storage@1.0::IStorage/default")
		g.Eventually(t, started)
	})
	expect(t, g, map[string]string{"pidof com.zygoboot.launcher": launcher})
}

func TestAndroid9(t *testing.T) {
	g := boottest.Boot(t, boottest.Options{Target: boottest.ARM64, Android: named(t, "ZYGOBOOT_TEST_ANDROID_9", "Android 9 for ARM64")})
	ownCommands(t, g, "28")
	g.Eventually(t, "getprop hwservicemanager.ready | grep -q true")
}

func TestNDKProgram(t *testing.T) {
	tree := named(t, "ZYGOBOOT_TEST_ANDROID_9_X86", "Android 9's bionic for x86_64")
	sass := named(t, "ZYGOBOOT_TEST_SASS", "dart-sass/src of npm's sass-embedded-android-x64")
	g := boottest.Boot(t, boottest.Options{Android: tree, Files: []initramfs.Copy{{Source: sass[0], Path: "/data/local/tmp/sass"}}})
	expect(t, g, map[string]string{
		"cd /data/local/tmp/sass; echo 'a { b: 1 + 2 }' | ./dart ./sass.snapshot --stdin --style=compressed": "a{b:3}",
		"/android/system/bin/mksh -c 'echo 32 bits'":                                                         "32 bits",
	})
}

func TestRealAPEXes(t *testing.T) {
	dir := named(t, "ZYGOBOOT_TEST_APEXES", "system/apex's tests/testdata/sharedlibs/prebuilts/x86_64")[0]
	sources := []string{at.Folder(t, at.Files{"bin/linker64": probe(t, "amd64")})}
	for _, name := range []string{"foo.v1.libvX", "foo.v2.libvY", "bar_stripped.v1.libvX", "sharedlibs_generated.v1.libvX"} {
		sources = append(sources, filepath.Join(dir, "com.android.apex.test."+name+".apex"))
	}
	expect(t, boottest.Boot(t, boottest.Options{Android: sources}), map[string]string{
		"strings /apex/com.android.apex.test.foo/bin/foo_test | grep -c VERSION_2":              "1",
		"strings /apex/com.android.apex.test.bar/lib64/libsharedlibtest.so | grep -c VERSION_X": "1",
	})
}

func TestJava(t *testing.T) {
	tree := named(t, "ZYGOBOOT_TEST_ANDROID_5", "the sources of a whole Android 5.0 for ARM")
	mirror := os.Getenv("ZYGOBOOT_TEST_MIRROR")
	if mirror == "" {
		t.Skip("ZYGOBOOT_TEST_MIRROR does not name a Debian mirror, for a kernel with ashmem")
	}
	dex := initramfs.Copy{Source: filepath.Join(t.TempDir(), "hello.dex"), Path: "/data/local/tmp/hello.dex"}
	at.Run(t, "smali", "assemble", "-o", dex.Source, "testdata/Hello.smali")

	t.Run("without ashmem", func(t *testing.T) {
		args := []string{"run", "--exec", "dalvikvm -cp hello.dex Hello"}
		for _, source := range tree {
			args = append(args, "--android", source)
		}
		if r := boottest.Zygoboot(t, args...); r.Status != 1 || strings.Count(r.Stderr, `suite = "bullseye"`) != 2 {
			t.Errorf("want advice from the host and from dalvikvm, got %v", r)
		}
	})

	config := boottest.WriteFile(t, "old.hcl", fmt.Sprintf(`
target "old" {
  extends = "qemu-arm64"
  kernel {
    mirror = %q
    suite  = "bullseye"
  }
}`, mirror))
	t.Run("exec", func(t *testing.T) {
		t.Setenv("ZYGOBOOT_ANDROID", strings.Join(tree, ":"))
		files := at.Files{"classes.dex": at.Read(t, dex.Source), "META-INF/MANIFEST.MF": "Main-Class: Hello\n"}
		jar := at.File(t, "hello.jar", at.Zip(t, zip.Deflate, files))
		for _, program := range [][]string{{dex.Source, "Hello"}, {jar}} {
			r := boottest.Zygoboot(t, append([]string{"exec", "--config", config, "--target", "old"}, program...)...)
			if r.Status != 0 || r.Stdout != "Hello from Java, as uid 0\n" {
				t.Errorf("%q: %v", program, r)
			}
		}
	})

	client := boottest.Program{Package: "./tools/e2e/android/probe", GOARCH: "arm64"}.Compile(t)
	g := boottest.Boot(t, boottest.Options{Target: "old", Config: config, Android: tree, Files: []initramfs.Copy{dex, client}})
	g.Sh(t, "start zygote_java")
	expect(t, g, map[string]string{"dalvikvm -cp " + dex.Path + " Hello": "Hello from Java, as uid 0"})
	expect(t, g, map[string]string{
		"su shell dalvikvm -cp " + dex.Path + " Hello":                                              "Hello from Java, as uid 2000",
		client.Path + " fork --setuid=10123 --setgid=10123 -classpath " + dex.Path + " Hello | cat": "Hello from Java, as uid 10123",
	})
}
