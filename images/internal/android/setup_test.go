package android

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/initramfs"
	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/rc"
)

// A boot is what init would make of a guest with a tree.
type boot struct {
	*Setup
	props  rc.Properties
	config *rc.Config
}

func setUp(t *testing.T, guest Guest, files at.Files) boot {
	t.Helper()
	tree, _ := imported(t, at.Folder(t, at.Join(both, files)))
	ours, err := initramfs.System{Arch: initramfs.ARM64, Properties: map[string]string{"ro.zygote": "zygote64_32", "ro.mine": "ours"}}.Tree()
	if err != nil {
		t.Fatal(err)
	}
	if guest.Files, err = ours.FS(); err != nil {
		t.Fatal(err)
	}
	setup, err := tree.Setup(guest)
	if err != nil {
		t.Fatal(err)
	}
	maps.Copy(ours, setup.Files)
	root, err := ours.FS()
	if err != nil {
		t.Fatal(err)
	}
	props, problems := rc.BootProperties(root, "")
	config, err := rc.Load(root, props.Get)
	if err != nil || len(problems)+len(config.Problems) > 0 {
		t.Fatalf("%v %v %v", err, problems, config.Problems)
	}
	return boot{setup, props, config}
}

func (b boot) service(name string) *rc.Service {
	if i := slices.IndexFunc(b.config.Services, func(s *rc.Service) bool { return s.Name == name }); i >= 0 {
		return b.config.Services[i]
	}
	return &rc.Service{}
}

func (b boot) wantIn(t *testing.T, file string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if got := string(b.Files[file].Data); !strings.Contains(got, text) {
			t.Errorf("%s lacks %q:\n%s", file, text, got)
		}
	}
}

func TestProperties(t *testing.T) {
	b := setUp(t, Guest{Properties: []string{"ro.mine"}}, at.Files{"vendor/build.prop": `
ro.mine=the tree's
ro.zygote=zygote32
ro.adb.secure=1
ro.product.cpu.abilist=mips
ro.hardware.lights=qcom
ro.product.vendor.model=Pixel 3a
`})
	for name, want := range map[string]string{
		"ro.android.sdk": "33", "ro.build.version.sdk": "33", "ro.product.model": "Pixel 3a", "ro.hardware.lights": "qcom",
		"ro.mine": "ours", "ro.zygote": "zygote64_32", "ro.adb.secure": "", "ro.product.cpu.abilist": "arm64-v8a,armeabi-v7a",
	} {
		if got := b.props[name]; got != want {
			t.Errorf("%s = %q, want %q", name, got, want)
		}
	}
}

func TestServices(t *testing.T) {
	b := setUp(t, Guest{}, at.Join(at.Manifest("module", 1).Under("system/apex/m"), at.Files{
		"system/etc/init/a.rc": `
on boot
    setprop the.trees.action ran
service logd /system/bin/logd --the-trees
service first /system/bin/toybox one
service first /system/bin/toybox two
service replaced /system/bin/toybox old
`,
		"vendor/etc/init/hw/factory_init.rc": "service first /vendor/bin/factory\n",
		"vendor/etc/passwd":                  "vendor_radio::2901:2901::/:/bin/sh\n",
		"vendor/etc/init/hal.rc": `
service replaced /system/bin/toybox new
    override
service vendor.hal /vendor/bin/hw/hal "two words" "" \#hash back\\slash quo\"te
    class hal
    user vendor_radio
    critical
    interface aidl android.hardware.light.ILights/default
    onrestart class_restart main
    writepid /dev/cpuset/foreground/tasks /dev/hal.pid
`,
		"system/apex/m/etc/init.rc":   "service module /apex/module/bin/any\n",
		"system/apex/m/etc/init.33rc": "service module /apex/module/bin/33\n",
		"system/apex/m/etc/init.34rc": "service module /apex/module/bin/34\n",
	}))
	for name, want := range map[string][]string{
		"logd": {"/system/bin/logd"}, "first": {"/system/bin/toybox", "one"}, "replaced": {"/system/bin/toybox", "new"},
		"module": {"/apex/module/bin/33"}, "vendor.hal": {"/vendor/bin/hw/hal", "two words", "", "#hash", `back\slash`, `quo"te`},
	} {
		if diff := cmp.Diff(want, b.service(name).Args); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	hal := b.service("vendor.hal")
	if !hal.Disabled || !slices.Equal(hal.Classes, []string{idleClass}) || hal.Critical != nil || len(hal.OnRestart) > 0 {
		t.Errorf("the HAL is not idle and harmless: %+v", hal)
	}
	if hal.UID != 2901 || len(hal.Interfaces) != 1 || !slices.Equal(hal.WritePID, []string{"/dev/hal.pid"}) {
		t.Errorf("the HAL lost options: %+v", hal)
	}
	if script := string(b.Files[scriptFile].Data); strings.Contains(script, "the.trees.action") || b.Cmdline != "" {
		t.Errorf("the kernel gets %q, and init:\n%s", b.Cmdline, script)
	}
}

func TestLinkerConfig(t *testing.T) {
	art := at.Manifest("com.android.art", 1, at.Field(7, "libnativehelper.so"), at.Field(7, "libabsent.so"), at.Field(8, "libz.so"))
	b := setUp(t, Guest{}, at.Join(
		at.Join(art, at.Files{"lib64/libnativehelper.so": "x", "bin/dalvikvm64": program}).Under("system/apex/art"),
		at.Join(at.Manifest("com.android.vndk.v33", 1), at.Files{"etc/llndk.libraries.33.txt": "libnew.so\n"}).Under("system/apex/vndk"),
		at.Files{"vendor/build.prop": "ro.vndk.version=33\n"},
	))
	b.wantIn(t, linkerDir+"/ld.config.txt",
		"dir.system = /android/system\n", "dir.vendor = /android/vendor\n", "dir.unrestricted = /data\n",
		"namespace.default.link.com_android_art.shared_libs = libnativehelper.so\n",
		"namespace.com_android_art.link.default.shared_libs = ld-android.so:libc.so:libdl.so:libdl_android.so:liblog.so:libm.so:libz.so\n",
		":/apex/com.android.vndk.v33/${LIB}\nnamespace.default.links = system\n", ":libbinder_ndk.so:", ":libnew.so:")
	b.wantIn(t, linkerDir+"/com.android.art/ld.config.txt", "namespace.default.link.com_android_art.allow_all_shared_libs = true\n")

	old := setUp(t, Guest{}, at.Files{"system/build.prop": "ro.build.version.sdk=28\n", "system/etc/ld.config.28.txt": "dir.vendor = /vendor/bin/\n[vendor]\n"})
	old.wantIn(t, "/system/etc/ld.config.28.txt", "dir.vendor = /android/vendor/bin/\ndir.vendor = /vendor/bin/\n[vendor]\n")
}

func TestAnAppsLinkerConfig(t *testing.T) {
	b := setUp(t, Guest{}, at.Files{
		"system/build.prop":               "ro.build.version.sdk=32\n",
		"system/etc/public.libraries.txt": "# not libcutils.so\r\nlibz.so\r\n\r\nlibandroid.so nopreload\r\n",
		"vendor/etc/public.libraries.txt": "libOpenCL.so\n",
	})
	b.wantIn(t, linkerDir+"/ld.config.app.txt",
		"dir.app = /data\n", "namespace.default.isolated = true\n", "[system]\n", "namespace.default.link.sphal.shared_libs = libOpenCL.so\n",
		"namespace.default.link.system.shared_libs = ld-android.so:libandroid.so:libc.so:libdl.so:libdl_android.so:liblog.so:libm.so:libz.so\n")
}

func TestJava(t *testing.T) {
	jar := func(path string, fields ...string) string {
		return at.Field(1, at.Field(1, path)+at.Number(2, 1)+strings.Join(fields, ""))
	}
	current := setUp(t, Guest{}, at.Join(
		at.Join(at.Manifest("com.android.art", 1), at.Files{
			"lib64/libart.so": "x", "javalib/core.jar": "x", "etc/classpaths/bootclasspath.pb": jar(artAPEX + "/javalib/core.jar"),
		}).Under("system/apex/art"),
		at.Files{
			"system/bin/app_process64": program, "system/framework/framework.jar": "x", "system/framework/next.jar": "x",
			"system/etc/classpaths/bootclasspath.pb": jar("/system/framework/framework.jar") + jar("/system/framework/absent.jar") +
				jar("/system/framework/next.jar", at.Field(3, "34")),
		}))
	current.wantIn(t, scriptFile, "export BOOTCLASSPATH /apex/com.android.art/javalib/core.jar:/system/framework/framework.jar\n",
		"export ANDROID_ART_ROOT /apex/com.android.art\n", "symlink webview_zygote /dev/socket/zygote_java\n")
	current.wantIn(t, "/system/bin/zygote_java", "ANDROID_SOCKET_zygote_secondary=$ANDROID_SOCKET_webview_zygote\n",
		"exec /android/system/bin/app_process64 -Xzygote /system/bin --zygote --socket-name=zygote_java\n")

	lollipop := at.Files{
		"system/build.prop": "ro.build.version.sdk=21\n", "system/lib/libart.so": "x", "system/bin/dalvikvm32": program,
		"system/framework/ext.jar": "x", "system/framework/core-libart.jar": "x",
	}
	old := setUp(t, Guest{HasAshmem: true}, lollipop)
	old.wantIn(t, scriptFile, "export BOOTCLASSPATH /system/framework/core-libart.jar:/system/framework/ext.jar\n", "chmod 0666 /dev/ashmem")
	old.wantIn(t, "/system/bin/dalvikvm", `exec /android/system/bin/dalvikvm -Xnoimage-dex2oat -Xnodex2oat "$@"`)
	setUp(t, Guest{}, lollipop).wantIn(t, "/system/bin/dalvikvm", `suite = "bullseye"`)
}
