// Package logd_test tries logd, logcat and log in a booted guest.
package logd_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// The boot must complete although logd's program never reads a message.
func TestBootDoesNotWaitForLogd(t *testing.T) {
	const script = `
service logd /system/bin/sleep 1000
    override
    class core
    socket logdw dgram+passcred 0222 logd logd
`
	g := boottest.Boot(t, boottest.Options{Scripts: []string{boottest.WriteFile(t, "test.rc", script)}})
	g.Sh(t, "! pidof logd && pidof sleep")
}

// The exec at early-init prints far more than a pipe holds, long before logd starts.
const script = `
on early-init
    write /absent/first-words 1
    exec u:r:su:s0 -- /system/bin/awk -v f=%0200d "BEGIN { while (i++ < 3000) print sprintf(f, i) }"

service talker PROBE die
    user system
    seclabel u:r:su:s0
    oneshot
    disabled

service by_path /system/bin/sh -c "echo one >/dev/stdout; echo -n two >/dev/stderr"
    user shell
    seclabel u:r:su:s0
    oneshot
    disabled

service noisy /system/bin/sh -c "awk -v f=%0200d 'BEGIN { while (i++ < 10000) print sprintf(f, i) }'; echo done"
    seclabel u:r:su:s0
    oneshot
    disabled

service to_kmsg /system/bin/sh -c "echo for the kernel"
    seclabel u:r:su:s0
    stdio_to_kmsg
    oneshot
    disabled
`

func TestLog(t *testing.T) { testLog(t, boottest.X86, "386") }

func testLog(t *testing.T, target, arch32 string) {
	probe := boottest.Program{Package: "./tools/e2e/logd/probe", GOARCH: arch32}.Compile(t)
	g := boottest.Boot(t, boottest.Options{
		Target:  target,
		Scripts: []string{boottest.WriteFile(t, "test.rc", strings.ReplaceAll(script, "PROBE", probe.Path))},
		Files:   []initramfs.Copy{probe},
	})
	expect := func(t *testing.T, command string, patterns ...string) {
		t.Helper()
		got := g.Sh(t, command)
		for _, pattern := range patterns {
			if !regexp.MustCompile("(?m)" + pattern).MatchString(got) {
				t.Errorf("%s\nprinted\n%s\nwith no match for %s", command, got, pattern)
			}
		}
	}

	t.Run("the boot is all there", func(t *testing.T) {
		expect(t, "logcat -d -s init -e first-words", `^\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}     1 +\d+ [IWE] init    : .*first-words`)
		expect(t, "logcat -b events -d -v tag",
			`^I/boot_progress_start: \d+$`, `^I/boot_progress_preload_end: \d+$`, `^I/boot_progress_system_run: \d+$`, `^I/boot_progress_enable_screen: \d+$`)
		expect(t, "logcat -b events -d -s liblog", `\A\z`)
		g.Eventually(t, "logcat -d -v raw -s awk | grep -x '0*3000'")
		for _, name := range []string{"zygote64", "zygote", "system_server", "com.zygoboot.hello32"} {
			// A zygote's child has its name for a moment.
			g.Eventually(t, `logcat -t 1 -v brief --pid "$(pidof `+name+`)" | grep '^[VDIW]/'`)
		}
	})

	t.Run("logd has no privilege, and its ordinary priority again", func(t *testing.T) {
		g.Eventually(t, "! ps -T -o NI= -p $(pidof logd) | grep 19")
		expect(t, "ps -o USER=,PPID= -p $(pidof logd); grep CapEff /proc/$(pidof logd)/status", `^logd +1$`, `CapEff:\s0+$`)
	})

	t.Run("the kernel's messages", func(t *testing.T) {
		// They are first read now, and still come in the order of their times.
		expect(t, "logcat -b kernel,events -d -v monotonic",
			`\A-+ beginning of kernel\n +0\.\d{3} .*(?s:.*)Linux version(?s:.*)boot_progress_start`)
		expect(t, "logcat -b kernel -v tag -m 1 -s probe & echo '<3>probe: followed' >/dev/kmsg; wait", `\AE/probe   : followed\z`)
		expect(t, "su u0_a7 logcat -b kernel -d", `\A\z`)
	})

	t.Run("other outputs", func(t *testing.T) {
		expect(t, "log -t T hi; logcat -B -b main -t 1 | wc -c", `^ *[1-9]\d+$`)
		expect(t, "cd /data/local/tmp; logcat -d -f out; logcat -d -f out; grep -c ' T  *: hi' out", `\A1\z`)
		expect(t, "logcat -d -v UTC -v uid --uid=1000 -b events -v descriptive", `\+0000  1000 .* boot_progress_system_run: time=[\d.]+m?s$`)
		expect(t, "logcat -S", `^size/num main +system +crash +Total$`, `^\d+ +system_server +\d+ +\d+$`)
	})

	t.Run("log and logcat", func(t *testing.T) {
		expect(t, `log -t A -p w two words; printf 'x\ny\n' | log -t B -p d; log -b crash -t A last; logcat -d -v tag -s A:I B`,
			`\A--------- beginning of main\nW/A       : two words\nD/B       : x\nD/B       : y\n--------- beginning of crash\nI/A       : last\z`)
		expect(t, "logcat -b main -v raw -m 1 -s C & log -t C followed; wait", `\Afollowed\z`)
		expect(t, "logcat -c; logcat -d -s A B", `\A\z`)
	})

	t.Run("an app sees and clears only its own", func(t *testing.T) {
		expect(t, "log -t D root; su u0_a7 log -t D app; su u0_a7 logcat -d -b main -v raw; su u0_a7 logcat -c; su nobody,nobody,log logcat -d -b main -v raw -s D", `\Aapp\nroot\z`)
	})

	t.Run("stdout, stderr and panics", func(t *testing.T) {
		expect(t, "su u0_a7 "+probe.Path+" panic; su u0_a7 logcat -t 2 -b main -v tag; logcat -d -b crash -v tag",
			`^I/System.out: to stdout\nW/System.err: to stderr\nE/AndroidRuntime: panic: on purpose$`, `^E/AndroidRuntime: main.main\(\)$`)
	})

	t.Run("what a service prints", func(t *testing.T) {
		g.Sh(t, "start talker; start by_path; start to_kmsg")
		g.Eventually(t, "logcat -d -b crash -s talker | grep main.main && logcat -d -s by_path | grep two")
		expect(t, "logcat -d -v tag -b main -s talker by_path",
			`^I/talker  : to stdout$`, `^W/talker  : to stderr$`, `^I/by_path : one$`, `^W/by_path : two$`)
		expect(t, "logcat -d -v tag -b crash --uid 1000", `^E/talker  : panic: on purpose$`)
		g.Eventually(t, "dmesg | grep 'for the kernel'")
		expect(t, "logcat -d -s to_kmsg", `\A\z`)
	})

	t.Run("a noisy service ends although logd stands still, and spares others", func(t *testing.T) {
		g.Sh(t, "kill -STOP $(pidof logd); start noisy")
		g.Eventually(t, `[ "$(getprop init.svc.noisy)" = stopped ]`)
		g.Sh(t, "kill -CONT $(pidof logd)")
		g.Eventually(t, "logcat -d -v raw -s noisy | grep -x done")
		expect(t, "logcat -d -v raw -b main -s by_path", `^one$`)
	})

	t.Run("a fatal signal", func(t *testing.T) {
		g.Sh(t, "cd /proc/sys/kernel; echo 1 >core_pipe_limit; echo '|/system/bin/crash_log %P %I %s %e' >core_pattern") // as with a tree
		expect(t, "su u0_a7 "+probe.Path+" abort 2>/dev/null; logcat -t 1 -b crash -v tag",
			`^F/libc    : Fatal signal 6 \(SIGABRT\) in tid \d+ \(probe\.\w+\), pid \d+ \(`+probe.Path+`\)$`)
	})

	t.Run("a flood stays within bounds and spares others", func(t *testing.T) {
		got := g.Sh(t, "log -t E before; su u0_a7 "+probe.Path+" flood; log -t E after; logcat -d -b main -v raw -s E; logcat -g -b main")
		var size, used int
		_, err := fmt.Sscanf(got, "before\nafter\nmain: ring buffer is %d KiB (%d KiB consumed)", &size, &used)
		if err != nil || size != 256 || used > size || used < 16 {
			t.Errorf("got %q: %v", got, err)
		}
	})

	t.Run("a stalled logd blocks no writer, and a flood then costs only the flooder", func(t *testing.T) {
		expect(t, "p=$(pidof logd); kill -STOP $p; su u0_a7 "+probe.Path+" flood; su u0_a8 log -t F kept; kill -CONT $p; logcat -d -b main -v raw -s F", `\Akept\z`)
	})

	t.Run("messages wait while logd is down", func(t *testing.T) {
		g.Sh(t, "stop logd")
		g.Eventually(t, `[ "$(getprop init.svc.logd)" = stopped ]`)
		if r := g.Try(t, "log -t G waited; logcat -d"); r.Status != 1 || !strings.Contains(r.Stderr, "start logd") {
			t.Errorf("with no logd: %v", r)
		}
		expect(t, "start logd; logcat -d -b main -v raw -s G", `\Awaited\z`)
	})
}
