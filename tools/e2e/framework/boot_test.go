package framework_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// Under zygote32_64 no boot app needs the secondary zygote, so only system_server's own wait holds the boot.
func TestBootWaitsForTheSecondaryZygote(t *testing.T) {
	held := boottest.WriteFile(t, "held.rc", `
service zygote_secondary /system/bin/sleep 1000
    override

service late /system/bin/app_process64 -Xzygote /system/bin --zygote --socket-name=zygote_secondary
    disabled
    socket zygote_secondary stream 660 root system
`)
	g := guest{boottest.Start(t, boottest.Options{Props: map[string]string{"ro.zygote": "zygote32_64"}, Scripts: []string{held}})}
	g.await(t, "dumpsys activity processes", "mBooted=true")
	g.expect(t, "sleep 1; getprop sys.boot_completed", "^$")
	g.Sh(t, "start late")
	if err := g.AwaitBoot(boottest.Context(t)); err != nil {
		t.Fatal(err)
	}
	g.stopWith(t, "svc power reboot", vm.ErrRebooted)
}

func TestABootAppThatKeepsFailingFailsTheBootWithItsReason(t *testing.T) {
	g := boottest.Start(t, probeOptions(t, "test.doomed"))
	err := g.AwaitBoot(boottest.Context(t))
	match(t, "the boot's error", fmt.Sprint(err), "test.doomed.*unable to create application: no sensor")
}

// The example's apps sort before the stock ones, so they would shift their uids if they were not stored.
func TestExamplesOverAnEarlierBootsData(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data.img")
	g := guest{boottest.Boot(t, boottest.Options{Data: data})}
	before := g.Sh(t, "pm list packages -U")
	g.Sh(t, "am start -W -n "+settings+"/.Main --es volume 7 && sync")
	g.Close()

	examples := filepath.Join(boottest.Root(t), "examples/system.hcl")
	g = guest{boottest.Boot(t, boottest.Options{Config: examples, Target: "primes", Data: data})}

	t.Run("uids and files are kept", func(t *testing.T) {
		const added = "package:com.example.counter uid:10003\npackage:com.example.paint uid:10004\npackage:com.example.primes uid:10005\n"
		g.expect(t, "pm list packages -U", "^"+added+before+"$")
		g.expect(t, "cat /data/data/"+settings+"/volume", "^7$")
		g.expect(t, "am start -W -n "+settings+"/.Main --es volume 8 && cat /data/data/"+settings+"/volume", "\n8$")
	})
	t.Run("the zygote computed the app's table", func(t *testing.T) {
		g.await(t, "logcat -d -s Primes", fmt.Sprintf("78498 primes, computed by pid %d$", g.process(t, "zygote64").PID))
		g.expect(t, "service call com.example.primes 1 i32 1000", "00001eef") // 7919
	})
	t.Run("the other app binds to it", func(t *testing.T) {
		g.await(t, "logcat -d -s Counter", "Prime number 1 is 2$")
		g.Sh(t, "am broadcast -a com.example.counter.COUNT --ei n 100")
		g.await(t, "logcat -d -s Counter", "Prime number 100 is 541$")
	})
	t.Run("the daemon follows the app's service", func(t *testing.T) {
		g.await(t, "getprop vendor.primewatch.prime", "^7919$")
		g.Sh(t, "setprop vendor.primewatch.prime 0 && kill -9 $(pidof com.example.primes)")
		g.await(t, "getprop vendor.primewatch.prime", "^7919$")
	})
	t.Run("a newer system's package file is left alone", func(t *testing.T) {
		const file, text = "/data/system/packages.uids", "zygoboot-packages 2"
		uids := g.Sh(t, "pm list packages -U")
		g.Sh(t, "echo "+text+" >"+file)
		g.killAndAwaitRestart(t, g.process(t, "system_server").PID)
		g.expect(t, "pm list packages -U", "^"+uids+"$")
		g.expect(t, "cat "+file, "^"+text+"$")
		g.await(t, "logcat -d -s PackageManager", "unknown version")
	})

	g.stopWith(t, "svc power shutdown", vm.ErrPoweredOff)
}
