package android

import (
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// bootForClients boots a real tree, and checks what our daemons owe the programs of every release.
func bootForClients(t *testing.T, tree []string) *boottest.Guest {
	static := boottest.Program{Package: "./tools/e2e/logd/probe", GOARCH: "arm64"}.Compile(t)
	g := boottest.Boot(t, boottest.Options{Target: boottest.ARM64, Android: tree, Files: []initramfs.Copy{static}})
	const theirs = "/android/system/bin/"
	t.Run("binder", func(t *testing.T) {
		expect(t, g, map[string]string{
			theirs + "service list | grep -c 'package: .android.content.pm.IPackageManager'":  "1",
			theirs + "service check nothing":                                                  "Service nothing: not found",
			theirs + "dumpsys activity | grep -c 'mResumedActivity.*launcher'":                "1",
			theirs + "dumpsys | grep -cE '^DUMP OF SERVICE (activity|package|power|window):'": "4",
		})
	})
	t.Run("logcat", func(t *testing.T) {
		expect(t, g, map[string]string{
			theirs + "logcat -b main -G 1M; " + theirs + "logcat -b main -g | grep -c 'ring buffer is 1 *M'": "1",

			theirs + "logcat -b all -g | grep -c '^kernel: ring buffer is'":                             "1",
			theirs + "logcat -b kernel -d | grep -c 'Linux version'":                                    "1",
			theirs + "logcat -b events -d | grep -c ' boot_progress_enable_screen: '":                   "1",
			theirs + "logcat -S | grep -c '^size/num main'":                                             "1",
			theirs + "log -t theirs hi; " + theirs + "logcat -b main -s theirs -m 1 -v raw | tail -n 1": "hi",
		})
	})
	t.Run("crashes", func(t *testing.T) {
		g.Try(t, theirs+"sleep 100 & until grep -q /libc.so /proc/$!/maps; do :; done; sleep 1; kill -SEGV $!; wait")
		g.Try(t, static.Path+" abort")
		expect(t, g, map[string]string{
			`logcat -b crash -d | grep -c 'Fatal signal 11 (SIGSEGV).* pid [0-9]* (.*sleep)'`:            "1",
			`logcat -b crash -d | grep -c 'Fatal signal 6 (SIGABRT).* pid [0-9]* (` + static.Path + `)'`: "1",
		})
	})
	return g
}

func TestClientsOfAndroid9(t *testing.T) {
	g := bootForClients(t, named(t, "ZYGOBOOT_TEST_ANDROID_9", "Android 9 for ARM64"))
	t.Run("a daemon adds its service", func(t *testing.T) {
		g.Sh(t, "start mediametrics")
		g.Eventually(t, "service list | grep 'media.metrics: .android.media.IMediaAnalyticsService'")
	})
}

func TestClientsOfAndroid12L(t *testing.T) {
	g := bootForClients(t, named(t, "ZYGOBOOT_TEST_ANDROID_12L", "a Pixel 3a XL's Android 12L"))
	launcher := g.Sh(t, "pidof com.zygoboot.launcher")
	const (
		call  = "/android/system/bin/service call "
		power = "android.hardware.power.IPower/default"
		reply = " | tr -d '\\n' | grep -c "
	)
	t.Run("VINTF", func(t *testing.T) {
		const isDeclared, getDeclaredInstances = "manager 7 s16 ", "manager 8 s16 "
		expect(t, g, map[string]string{
			call + isDeclared + power + reply + "'00000000 00000001'":                                              "1",
			call + isDeclared + "android.hardware.power.IPower/other" + reply + "'00000000 00000000'":              "1",
			call + getDeclaredInstances + "android.hardware.power.IPower" + reply + "'00000001 00000007 00650064'": "1",
		})
	})
	t.Run("HALs register, and keep their stability", func(t *testing.T) {
		g.Sh(t, "start vendor.power-hal-aidl; start system_suspend")
		g.Eventually(t, "service check "+power+" | grep ': found'")
		g.Eventually(t, "service check suspend_control | grep ': found'")
		const checkService, getInterfaceVersion = "manager 2 s16 ", " 16777215"
		expect(t, g, map[string]string{
			call + checkService + power + reply + "3f000001":                              "1",
			call + checkService + "suspend_control" + reply + "0c000001":                  "1",
			"service call " + power + getInterfaceVersion + reply + "'00000000 00000002'": "1",
		})
	})
	t.Run("a lazy service comes and goes", func(t *testing.T) {
		g.Sh(t, "gsi_tool status")
		g.Eventually(t, "logcat -d -s AidlLazyServiceRegistrar | grep 'Unregistered all clients and exiting'")
		g.Eventually(t, "service check gsiservice | grep 'not found' && getprop init.svc.gsid | grep stopped")
	})
	t.Run("vndbinder", func(t *testing.T) {
		expect(t, g, map[string]string{
			"vndservice list": "Found 1 services:\n0\tmanager: [android.os.IServiceManager]",

			"vndservice call manager 2 s16 manager" + reply + "03000001": "1", // the vendor's stability
		})
	})
	expect(t, g, map[string]string{"pidof com.zygoboot.launcher": launcher})
}
