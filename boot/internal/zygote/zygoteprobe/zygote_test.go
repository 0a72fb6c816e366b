package zygoteprobe

import (
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

func TestTool(t *testing.T) {
	cmd := exec.Command(*appProcess, "-Xmx64m", "-cp", "/a.jar", "--", "/system/bin", "--nice-name=tool", probeClass, "--zygote", "x")
	cmd.Stdin = strings.NewReader("args\n")
	out, err := cmd.Output()
	check(t, err)
	_, answer, _ := strings.Cut(string(out), "\n")
	expect(t, "args", answer, `["--zygote" "x"]`+"\n")

	for option, want := range map[string]bool{"--application": true, "--nice-name=tool": false} {
		cmd := exec.Command(*appProcess, "/system/bin", option, probeClass)
		cmd.Stdin = strings.NewReader("preloaded by\n")
		expect(t, "preloaded with "+option, !strings.HasSuffix(string(must(cmd.Output())), "\n0\n"), want)
	}
}

func TestLazyPreload(t *testing.T) {
	lazy := zygoteOptions{options: []string{"--enable-lazy-preload"}}
	z := startZygote(t, lazy)
	expect(t, "children before the preload", len(z.children()), 0)
	expect(t, "first --preload-default", must(z.main.QueryInt(zygotewire.PreloadDefault)), 0)
	expect(t, "second --preload-default", must(z.main.QueryInt(zygotewire.PreloadDefault)), 1)
	z.awaitPool(t, 2)

	z = startZygote(t, lazy)
	expect(t, "first child preloaded by", launch(t, z.pool, request()).ask(t, "preloaded by"), strconv.Itoa(z.pid))
	expect(t, "--preload-default after a fork", must(z.main.QueryInt(zygotewire.PreloadDefault)), 1)
}

func TestPool(t *testing.T) {
	setprop(t, "dalvik.vm.usap_pool_size_max", "3")
	setprop(t, "dalvik.vm.usap_pool_refill_delay_ms", "3600000")
	z := startZygote(t, zygoteOptions{})
	members := z.awaitPool(t, 3)
	expect(t, "a member's uids", status(members[0], "Uid"), "0 0 0 0")
	expect(t, "a member's threads", process(members[0]).Threads, 1)
	expect(t, "a member's descriptors", len(openFiles(members[0])), 1)

	check(t, unix.Kill(members[0], unix.SIGKILL))
	awaitGone(t, "/proc/"+strconv.Itoa(members[0])) // until it is reaped, the zygote may hand it a request
	z.awaitPool(t, 2)
	for i := range 3 { // the last finds the pool empty, since no launch refills it
		expect(t, "from the pool", slices.Contains(members[1:], launch(t, z.pool, request()).PID), i < 2)
	}
	z.awaitPool(t, 0)
	setprop(t, "dalvik.vm.usap_pool_refill_delay_ms", "1")
	launch(t, z.pool, request())
	z.awaitPool(t, 3)
}

func TestBrokenPreloadHooks(t *testing.T) {
	for hook, forks := range map[string]bool{"panic": true, "thread": false} {
		a := launch(t, startZygote(t, zygoteOptions{preload: hook}).pool, request())
		expect(t, "forked after a "+hook, process(a.PID).ForkedWithoutExec(), forks)
	}
}

func TestLaunchesLeaveNothingBehind(t *testing.T) {
	setprop(t, "dalvik.vm.usap_pool_refill_delay_ms", "0")
	z := startZygote(t, zygoteOptions{})
	launch(t, z.pool, request()).stop(t)
	z.awaitPool(t, 2)
	before := len(openFiles(z.pid))
	for range 5 {
		launch(t, z.pool, request()).stop(t)
		launch(t, z.main, request()).stop(t)
	}
	members := z.awaitPool(t, 2)
	expect(t, "children", len(z.children()), len(members))
	if after := len(openFiles(z.pid)); after > before+1 { // the log's comes and goes
		t.Errorf("the zygote went from %d descriptors to %d", before, after)
	}
}

// TestSharing checks that a collection in a child leaves the preload shared.
func TestSharing(t *testing.T) {
	if dirty := idleDirtyMemory(t, startZygote(t, zygoteOptions{preload: "20MB"})); dirty > 2<<20 {
		t.Errorf("an idle app has %d bytes of private dirty memory, want at most 2 MiB", dirty)
	}
}

func idleDirtyMemory(t testing.TB, z *zygote) int {
	t.Helper()
	z.awaitPool(t, 2)
	a := launch(t, z.pool, request())
	defer a.stop(t)
	if heap := must(strconv.Atoi(a.ask(t, "collect"))); heap < 20e6 {
		t.Fatalf("the app's heap holds only %d bytes", heap)
	}
	return must(strconv.Atoi(strings.TrimSuffix(keyed(procFile(a.PID, "smaps_rollup"), "Private_Dirty:"), " kB"))) << 10
}
