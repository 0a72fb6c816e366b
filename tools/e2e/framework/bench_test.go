package framework_test

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// BenchmarkEdit reports the time from an edit of an app until its new code has
// run, by `app pack` and `adb install`, as a fraction of that by a rebuild and a boot.
//
//	go test -run '^$' -bench Edit -benchtime 5x ./tools/e2e/framework
func BenchmarkEdit(b *testing.B) {
	const launch = "am start -W -n com.example.a/.Main && logcat -m 1 -e edit%d -s System.out"
	dir := newModule(b, nil)
	port := boottest.FreePort(b)
	boottest.Boot(b, boottest.Options{ADBPort: port})

	serial := fmt.Sprint("127.0.0.1:", port)
	env := append(os.Environ(), "ANDROID_ADB_SERVER_PORT="+strconv.Itoa(boottest.FreePort(b)), "ANDROID_SERIAL="+serial, "HOME="+b.TempDir())
	adb := func(args ...string) boottest.Result {
		cmd := exec.Command("adb", args...)
		cmd.Dir, cmd.Env = dir, env
		return boottest.Run(b, cmd)
	}
	defer adb("kill-server")
	for deadline := time.Now().Add(boottest.Patience); adb("shell", "true").Status != 0; time.Sleep(100 * time.Millisecond) {
		if r := adb("connect", serial); time.Now().After(deadline) {
			b.Fatal(r)
		}
	}

	edits := time.Now().UnixNano() // no cache has seen these
	timeEdit := func(deliver func(command string) boottest.Result) time.Duration {
		edits++
		text := fmt.Sprint("edit", edits)
		writeFiles(b, dir, map[string]string{"a/a.go": appPrinting(text)})
		began := time.Now()
		if r := deliver(fmt.Sprintf(launch, edits)); r.Status != 0 || !strings.Contains(r.Stdout, text) {
			b.Fatal(r)
		}
		return time.Since(began)
	}
	byInstall := func(command string) boottest.Result {
		if r := zygobootIn(b, dir, "app", "pack", "com.example.a", "-o", "a.apk"); r.Status != 0 {
			return r
		}
		if r := adb("install", "-r", "a.apk"); r.Status != 0 {
			return r
		}
		return adb("shell", command)
	}
	byBoot := func(command string) boottest.Result {
		return zygobootIn(b, dir, "run", "--timeout", "4m", "--exec", command)
	}

	timeEdit(byInstall) // these two fill the caches
	timeEdit(byBoot)
	var install, boot time.Duration
	for b.Loop() {
		install += timeEdit(byInstall)
		boot += timeEdit(byBoot)
	}
	b.ReportMetric(install.Seconds()/float64(b.N), "install-s")
	b.ReportMetric(boot.Seconds()/float64(b.N), "boot-s")
	b.ReportMetric(float64(install)/float64(boot), "install/boot")
}
