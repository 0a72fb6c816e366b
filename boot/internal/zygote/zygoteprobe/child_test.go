package zygoteprobe

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/zygoteprocess"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

// TestChild holds each way of starting a child to the same specification.
func TestChild(t *testing.T) {
	setprop(t, "dalvik.vm.usap_pool_refill_delay_ms", "0")
	forking := startZygote(t, zygoteOptions{preload: "files"})
	executing := startZygote(t, zygoteOptions{preload: "files", runtime: []string{"-Xspawn:exec"}})
	for _, way := range []struct {
		name string
		*zygote
		conn *zygoteprocess.Conn
	}{
		{"fork", forking, forking.main},
		{"pool", forking, forking.pool},
		{"exec", executing, executing.pool},
	} {
		check(t, unix.Setpriority(unix.PRIO_PROCESS, way.pid, -20))
		check(t, os.WriteFile(fmt.Sprintf("/proc/%d/oom_score_adj", way.pid), []byte("-1000"), 0))
		start := func(t *testing.T, req *zygotewire.Spawn) *app {
			members := forking.awaitPool(t, 2)
			a := launch(t, way.conn, req)
			expect(t, "from the pool", slices.Contains(members, a.PID), way.name == "pool")
			expect(t, "forked without exec", process(a.PID).ForkedWithoutExec(), way.name != "exec")
			expect(t, "shares the zygote's preload", a.ask(t, "preloaded by") == strconv.Itoa(way.pid), way.name != "exec")
			return a
		}
		t.Run(way.name+"/app", func(t *testing.T) { testApp(t, way.zygote, start) })
		t.Run(way.name+"/storage", func(t *testing.T) { testStorage(t, start) })
		t.Run(way.name+"/capabilities", func(t *testing.T) { testCapabilities(t, start) })
	}
}

type starter func(*testing.T, *zygotewire.Spawn) *app

func testApp(t *testing.T, z *zygote, start starter) {
	req := request()
	req.NiceName = "com.zygoboot." + strings.Repeat("long.", 45) + "probe"
	req.Rlimits = []zygotewire.Rlimit{{Resource: unix.RLIMIT_NOFILE, Soft: 100, Hard: 200}, {Resource: unix.RLIMIT_CORE, Soft: 0, Hard: -1}}
	req.Args = []string{"seq=1", "", "--two words"}
	check(t, os.RemoveAll(req.AppDataDir))
	check(t, os.RemoveAll("/data/media/0/probe"))
	a := start(t, req)

	expect(t, "parent", process(a.PID).PPID, z.pid)
	expect(t, "process group", process(a.PID).PGID, z.pid)
	expect(t, "argv", name(a.PID), req.NiceName)
	expect(t, "name", status(a.PID, "Name"), "long.long.probe")
	expect(t, "args", a.ask(t, "args"), `["seq=1" "" "--two words"]`)
	expect(t, "umask", status(a.PID, "Umask"), "0077")
	expect(t, "oom_score_adj", procFile(a.PID, "oom_score_adj"), "0\n")
	expect(t, "file limit", keyed(procFile(a.PID, "limits"), "Max open files"), "100 200 files")
	expect(t, "core limit", keyed(procFile(a.PID, "limits"), "Max core file size"), "0 unlimited bytes")
	expect(t, "sockets in the environment", strings.Contains(a.ask(t, "environment"), "ANDROID_SOCKET"), false)
	checkThreads(t, a, appUID, "3003 9997", 0)

	expect(t, "open files", fmt.Sprint(openFiles(a.PID)), fmt.Sprint([]string{os.DevNull, allowedFile}))
	// Each child reads from where the preload left off, whatever its siblings read.
	expect(t, "bytes left in them", a.ask(t, "read files"), fmt.Sprint([]int64{must(os.Stat(allowedFile)).Size() - 3, 0}))

	var dir unix.Stat_t
	check(t, unix.Stat(req.AppDataDir, &dir))
	expect(t, "data folder", fmt.Sprintf("%d:%d %o", dir.Uid, dir.Gid, dir.Mode&0o7777), "10500:10500 700")
	expect(t, "writing to storage", a.ask(t, "write storage"), "<nil>")
	expect(t, "what it wrote", string(must(os.ReadFile("/data/media/0/probe"))), "shared")
	for _, pid := range []int{1, z.pid} {
		expect(t, fmt.Sprint("its storage is mounted for pid ", pid), strings.Contains(procFile(pid, "mounts"), "/storage/emulated/0"), false)
	}

	cgroup := cgroupDir(a.PID)
	expect(t, "cgroup", cgroup, fmt.Sprintf("%s/uid_%d/pid_%d", cgroupDir(z.pid), appUID, a.PID))
	daemon := a.ask(t, "start daemon")
	check(t, unix.Kill(a.PID, unix.SIGKILL))
	for _, path := range []string{fmt.Sprint("/proc/", a.PID), "/proc/" + daemon, cgroup} {
		awaitGone(t, path)
	}
}

func testStorage(t *testing.T, start starter) {
	req := request()
	req.MountExternal = zygotewire.MountExternalRead
	a := start(t, req)
	expect(t, "writing to read-only storage", a.ask(t, "write storage"), "open /sdcard/probe: read-only file system")
	a.stop(t)

	const user10 = 1_000_000
	check(t, os.RemoveAll("/data/media/10/probe"))
	req = request()
	req.UID, req.Groups = zygotewire.Some(user10+appUID), []uint32{user10 + 9997}
	a = start(t, req)
	expect(t, "writing to another user's storage", a.ask(t, "write storage"), "<nil>")
	expect(t, "what it wrote", string(must(os.ReadFile("/data/media/10/probe"))), "shared")
	a.stop(t)
}

func testCapabilities(t *testing.T, start starter) {
	const bluetooth = 1<<unix.CAP_WAKE_ALARM | 1<<unix.CAP_NET_RAW | 1<<unix.CAP_NET_BIND_SERVICE
	for _, c := range []struct {
		uid    int
		group  uint32
		expect uint64
	}{
		{1001002, 100_000, bluetooth}, // user 10's, and too large for the 16-bit calls
		{appUID, 3010, 1 << unix.CAP_BLOCK_SUSPEND},
		{0, 3003, 0},
	} {
		a := start(t, &zygotewire.Spawn{UID: zygotewire.Some(c.uid), GID: zygotewire.Some(c.uid), Groups: []uint32{c.group}, Class: probeClass})
		expect(t, "argv", name(a.PID), probeClass)
		checkThreads(t, a, c.uid, fmt.Sprint(c.group), c.expect)
		a.stop(t)
	}
}

// checkThreads checks, on every thread, what the kernel keeps for each.
func checkThreads(t *testing.T, a *app, id int, groups string, capabilities uint64) {
	t.Helper()
	a.ask(t, "hold thread")
	threads := must(procfs.Proc.Threads(a.PID))
	if len(threads) < 3 {
		t.Errorf("the app has only %d threads", len(threads))
	}
	ids, set := fmt.Sprint(id, id, id, id), fmt.Sprintf("%016x", capabilities)
	for _, thread := range threads {
		text := procFile(thread.TID, "status")
		for key, want := range map[string]string{
			"Uid:": ids, "Gid:": ids, "Groups:": groups, "CapPrm:": set, "CapEff:": set, "CapInh:": set, "CapBnd:": "0000000000000000",
		} {
			expect(t, fmt.Sprintf("thread %d's %s", thread.TID, key), keyed(text, key), want)
		}
		expect(t, "nice", thread.Nice, 0)
	}
}

func TestWrapper(t *testing.T) {
	for _, spawn := range []string{"fork", "exec"} {
		t.Run(spawn, func(t *testing.T) {
			z := startZygote(t, zygoteOptions{runtime: []string{"-Xspawn:" + spawn}})
			req := request()
			req.Groups, req.Args = []uint32{3010}, []string{"it's $HOME; `x`"}
			req.InvokeWith = "WRAPPED=request"
			a := launch(t, z.main, req)
			expect(t, "using a wrapper", a.UsingWrapper, true)
			expect(t, "argv of the pid in the reply", name(a.PID), req.NiceName)
			expect(t, "args", a.ask(t, "args"), fmt.Sprintf("%q", req.Args))
			expect(t, "wrapped", strings.Contains(a.ask(t, "environment"), req.InvokeWith), true)
			expect(t, "preloaded by", a.ask(t, "preloaded by"), strconv.Itoa(a.PID))
			checkThreads(t, a, appUID, "3010", 1<<unix.CAP_BLOCK_SUSPEND)

			req.InvokeWith = ""
			setprop(t, "wrap."+req.NiceName, "WRAPPED=property")
			a = launch(t, z.pool, req)
			expect(t, "wrapped by the property", strings.Contains(a.ask(t, "environment"), "WRAPPED=property"), true)

			req.InvokeWith = "false"
			res, err := z.main.Spawn(req)
			check(t, err)
			expect(t, "using a wrapper that failed", res.UsingWrapper, false)
		})
	}
}
