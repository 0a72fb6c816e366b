package init_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

type guest struct{ *boottest.Guest }

// probe is put under /data or /tmp, where it also shows that a mount hides none of the image's files.
func probe(t *testing.T, goarch, path string) []initramfs.Copy {
	file := boottest.Program{Package: "./tools/e2e/init/probe", GOARCH: goarch}.Compile(t)
	file.Path = path
	return []initramfs.Copy{file}
}

// expect checks that a command's output, with white space folded, holds each of the texts.
func (g guest) expect(t *testing.T, command string, texts ...string) {
	t.Helper()
	got := strings.Join(strings.Fields(strings.ReplaceAll(g.Sh(t, command), "\x00", " ")), " ")
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("%s: no %q in:\n%s", command, text, got)
		}
	}
}

func (g guest) awaitProperty(t *testing.T, name, value string) {
	t.Helper()
	g.Eventually(t, fmt.Sprintf(`test "$(getprop %s)" = %q`, name, value))
}

// await waits for an event whose name and detail hold the given texts.
func (g guest) await(t *testing.T, kind control.Kind, name, detail string) control.Event {
	t.Helper()
	e, err := g.AwaitEvent(boottest.Context(t), func(e control.Event) bool {
		return e.Kind == kind && strings.Contains(e.Name, name) && strings.Contains(e.Detail, detail)
	})
	if err != nil {
		t.Fatalf("no %s event of %q with %q: %v", kind, name, detail, err)
	}
	return e
}

func (g guest) proc(t *testing.T, service string) string {
	t.Helper()
	return fmt.Sprint("/proc/", g.await(t, control.Service, service, "").PID)
}

func TestScripts(t *testing.T) { testScripts(t, boottest.X86, "amd64") }

func testScripts(t *testing.T, target, goarch string) {
	g := guest{boottest.Boot(t, boottest.Options{
		Target:  target,
		Scripts: []string{"testdata/commands.rc", "testdata/services.rc", "testdata/abuse.rc"},
		Files:   probe(t, goarch, "/data/probe"),
	})}
	t.Run("console", func(t *testing.T) {
		if err := g.AwaitConsole(boottest.Context(t), "sys.boot_completed=1"); err != nil {
			t.Error(err)
		}
	})
	t.Run("commands", g.testCommands)
	t.Run("options", g.testOptions)
	t.Run("insmod", func(t *testing.T) {
		g.Sh(t, "setprop test.insmod 1")
		g.await(t, control.Failure, "insmod /lib/modules/net_failover.ko", "it needs symbols")
		g.Eventually(t, "grep ^net_failover /proc/modules")
	})
	t.Run("supervision", g.testSupervision)
	t.Run("abuse", g.testAbuse)
}

func (g guest) testCommands(t *testing.T) {
	g.awaitProperty(t, "test.commands", "done")
	g.expect(t, "ls -ld /", "drwxr-xr-x")
	g.expect(t, "ls -l /data", "system shell")
	g.expect(t, "ls -l /data/t/a", "-rw-r----- 1 radio audio")
	g.expect(t, "cd /data/t; echo *", "a after_exec after_exec_start b default exports link")
	g.expect(t, "cd /data/t; cat link default after_exec after_exec_start", "two wordsfallback2000 1007 1 2 once")
	g.expect(t, "cat /proc/sys/kernel/hostname /proc/sys/kernel/domainname /sys/class/net/lo/flags", "board example.test 0x9")
	g.expect(t, "getprop", "[test.imported]: [1]", "[ro.vendor.late]: [1]", "[ro.crypto.state]: [unsupported]", "[ro.boottime.zygote]: [")

	g.expect(t, "cat /proc/mounts", "tmpfs /cache tmpfs rw,nosuid,relatime,mode=700", "first /mnt/one tmpfs rw,noexec")
	mounts := g.Sh(t, "cat /proc/mounts")
	for _, dir := range []string{"/config", "/mnt/two", "/mnt/three"} {
		if strings.Contains(mounts, dir) {
			t.Errorf("%s is mounted:\n%s", dir, mounts)
		}
	}

	for _, log := range []string{"dmesg", "logcat -d -s init:W"} {
		g.Eventually(t, log+" | grep /tmp/never")
		text := g.Sh(t, log+" | grep init")
		for want, times := range map[string]int{
			"'write /no/such/folder/file x' (/vendor/etc/init/commands.rc:12) failed": 1,
			"commands.rc:13) failed":    1,
			"/tmp/never did not appear": 1,
			"restorecon has no effect":  1,
			"seclabel has no effect":    1,
			"commands.rc":               4,
			"/system/etc/init":          0,
		} {
			if n := strings.Count(text, want); n != times {
				t.Errorf("%s has %q %d times, want %d:\n%s", log, want, n, times, text)
			}
		}
	}
}

func (g guest) testOptions(t *testing.T) {
	full := g.proc(t, "full")
	pid := strings.TrimPrefix(full, "/proc/")
	const caps = "0000000800001000"
	g.expect(t, "cat "+full+"/status", "Umask: 0077", "PPid: 1 TracerPid: 0", "Uid: 1001 1001 1001 1001", "Gid: 1005 1005",
		"Groups: 1007 3003", "NSpgid: "+pid, "CapEff: "+caps, "CapBnd: "+caps)
	g.expect(t, "cd "+full+"; cat cmdline environ", "/system/bin/sleep 9000", "GREETING=hello there", ":/system/bin:",
		"ANDROID_DATA=/data", "ANDROID_SOCKET_full=3", "ANDROID_FILE__dev_kmsg=4")
	g.expect(t, "cd "+full+"; cat oom_score_adj limits cgroup", "123 Limit", "core file size 1024 2048", "cpu:/top-app", "0::/uid_1001/pid_"+pid)
	g.expect(t, "cd "+full+"/fd; readlink 0; readlink 4; readlink 3", "/dev/null /dev/kmsg socket:")
	if g.hasVersion1(t, "cpuset") {
		g.expect(t, "cat "+full+"/cgroup", "cpuset:/foreground")
	} else {
		g.Eventually(t, "logcat -d -s init | grep -q 'task_profiles: .*/dev/cpuset/foreground'")
	}
	limit := "/dev/memcg/apps/uid_1001/pid_" + pid + "/memory.limit_in_bytes"
	if !g.hasVersion1(t, "memory") {
		limit = "/sys/fs/cgroup/uid_1001/pid_" + pid + "/memory.max"
	}
	g.expect(t, "cat "+limit+" /tmp/full.pid", "67108864 "+pid)
	g.expect(t, "ls -l /dev/socket/full", "srw-r----- 1 radio system")
	g.expect(t, "/data/probe ioprio "+pid, "2 3")
	if nice := strings.Fields(g.Sh(t, "cat "+full+"/stat"))[18]; nice != "7" {
		t.Errorf("nice = %s, want 7", nice)
	}

	g.expect(t, "cat "+g.proc(t, "powerless")+"/status", "Uid: 0 0", "CapEff: 0000000000000000")
	g.Eventually(t, "grep 'T (stopped)' "+g.proc(t, "frozen")+"/status")
	g.expect(t, "cat "+g.proc(t, "frozen")+"/limits", "open files 100 200")
	g.expect(t, "cat "+g.proc(t, "ueventd")+"/oom_score_adj "+g.proc(t, "frozen")+"/oom_score_adj", "-1000 0")
	g.expect(t, "cat /proc/1/status /proc/1/limits", "Umask: 0000", "CapBnd: 000001ff", "open files 32768 32768")

	g.await(t, control.Exit, "boxed", "exited with status 3")
	g.expect(t, "cat /tmp/boxed", "pid-namespace", "boxed /metadata tmpfs")
	if mounts := g.Sh(t, "cat /proc/1/mounts"); strings.Contains(mounts, "boxed") {
		t.Errorf("a mount left its namespace:\n%s", mounts)
	}
	g.await(t, control.Exit, "online", "exited with status 0")
	g.Eventually(t, "dmesg | grep 'said by the talker'")
	g.await(t, control.Exit, "late", "killed by SIGKILL")
	g.await(t, control.Failure, "absent", "cannot run /vendor/bin/absent")
}

func (g guest) testSupervision(t *testing.T) {
	g.Sh(t, "start crasher")

	first := g.Eventually(t, "pidof runaway")
	g.Sh(t, "kill -9 "+strings.TrimPrefix(g.proc(t, "parent"), "/proc/"))
	g.awaitProperty(t, "test.restarted", "1")
	// Only init kills it, but it leaves its cgroup, which lets the service restart, a moment before it is reaped.
	g.Eventually(t, "! test -e /proc/"+first)
	second := g.Eventually(t, "pidof runaway")
	g.Sh(t, "setprop ctl.interface_stop test.IParent/default")
	g.awaitProperty(t, "init.svc.parent", "stopped")
	g.Eventually(t, "! test -e /proc/"+second)

	var starts []time.Duration
	if _, err := g.AwaitEvent(boottest.Context(t), func(e control.Event) bool {
		if e.Kind == control.Service && e.Name == "crasher" {
			starts = append(starts, e.Time)
		}
		return len(starts) == 2
	}); err != nil || starts[1]-starts[0] < 5*time.Second {
		t.Errorf("a crashing service started at %v (%v), want five seconds between", starts, err)
	}
	g.Sh(t, "stop crasher")

	g.Sh(t, `test -z "$(getprop init.svc.waiting)" && setprop test.enable 1`)
	g.awaitProperty(t, "init.svc.waiting", "running")
	g.Sh(t, "setprop test.reset 1")
	g.awaitProperty(t, "init.svc.full", "stopped")
	g.Sh(t, "! test -e /dev/socket/full && ! test -e /sys/fs/cgroup/uid_1001/pid_$(cat /tmp/full.pid)")
	for _, name := range []string{"absent", "nonesuch"} {
		if r := g.Try(t, "start "+name); r.Status == 0 {
			t.Errorf("start %s succeeded", name)
		}
	}
}

func (g guest) testAbuse(t *testing.T) {
	g.Sh(t, "setprop test.abuse files")
	g.awaitProperty(t, "test.survived", "files")
	g.await(t, control.Failure, "write /tmp/fifo", "no such device or address")
	g.await(t, control.Failure, "copy /dev/zero", "")

	g.Sh(t, "setprop test.abuse loop")
	g.await(t, control.Failure, "on double", "abuse.rc:14")
	g.Sh(t, "setprop test.abuse after_loop")
	g.awaitProperty(t, "test.survived", "loop")

	g.Sh(t, "/data/probe flood test.flood")
	g.awaitProperty(t, "test.flood_seen", "1000")

	g.Sh(t, "setprop test.abuse hang")
	g.awaitProperty(t, "test.hanging", "1")
	g.Sh(t, "start frozen") // init is not waiting with its queue
	g.await(t, control.Failure, "write /tmp/hung y", "not finished after 10s")
	g.awaitProperty(t, "test.survived", "hang")

	g.Sh(t, "setprop sys.powerctl nonsense; for s in 1 2 3 4 5 6 7 8 10 11 13 14 15 16 31; do kill -$s 1; done")
	g.await(t, control.Failure, "sys.powerctl", "nonsense")
	if err := g.PowerOff(boottest.Context(t)); err != nil {
		t.Error(err)
	}
}
