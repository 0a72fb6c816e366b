//go:build long

package framework_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const (
	rounds           = 20
	launchesPerRound = 50
)

// TestSoak kills the system's processes last, because a restart of system_server
// would wipe out the very growth that the other parts look for.
func TestSoak(t *testing.T) {
	options := probeOptions(t)
	options.Files = append(options.Files, inGuest(t, map[string][]byte{lone: pack(t, "apps", lone), wide: pack(t, "apps", wide)})...)
	g := guest{boottest.Boot(t, options)}
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(names ...string) string { return names[random.IntN(len(names))] }

	t.Run("launches, and kills of apps", func(t *testing.T) {
		var before usage
		for round := range rounds {
			if round == rounds/2 { // by now heaps and thread pools have reached their working size
				before = g.usageAtRest(t)
			}
			g.launch(t, launchesPerRound)
			g.kill(t, number(t, g.Eventually(t, "pidof -s "+pick(launcher, hello32, probe, "test.narrow", "usap64", "usap32"))))
		}
		g.expectNoGrowth(t, before)
	})
	t.Run("installs, services and broadcasts", func(t *testing.T) {
		var before usage
		for round := range rounds {
			if round == rounds/2 {
				before = g.usageAtRest(t)
			}
			g.serve(t, pick(lone, wide))
		}
		g.expectNoGrowth(t, before)
	})
	t.Run("kills of the system's processes", func(t *testing.T) {
		var before usage
		core := []string{"system_server", "zygote64", "zygote"}
		for round := range rounds {
			victim := pick(core...)
			if round%7 == 3 { // it is critical: a fifth death in four minutes would reboot
				victim = "servicemanager"
			}
			g.killAndAwaitRestart(t, g.process(t, victim).PID)
			g.launch(t, 2)
			if round == 0 {
				before = g.usageAtRest(t)
			}
		}
		g.expectNoGrowth(t, before)
	})
}

// launch makes n cold starts, by turns from each zygote. Each leaves a wake lock for its death to release.
func (g guest) launch(t *testing.T, n int) {
	t.Helper()
	out := g.Sh(t, fmt.Sprintf(`for i in $(seq %d); do for app in test.probe test.narrow; do
		am start -W -S -n $app/.Do --es do acquire --es arg soak || exit 1
	done; done | grep LaunchState`, n/2))
	if cold := strings.Count(out, "COLD"); cold != n {
		t.Fatalf("%d of %d launches were cold starts:\n%s", cold, n, out)
	}
}

// serve installs a service and its client, and has them outlive a kill and a
// new version. It then uninstalls them while they are bound.
func (g guest) serve(t *testing.T, victim string) {
	t.Helper()
	bound := func() {
		t.Helper()
		g.Eventually(t, `dumpsys activity services | grep -A1 "Plain.* pid=$(pidof test.lone) " |
			grep "$(pidof test.wide):test.wide connected=true"`)
	}
	g.Sh(t, "pm install /vendor/test.lone.apk && pm install /vendor/test.wide.apk")
	g.tell(t, wide, "bind", "test.lone/.Plain")
	bound()
	g.Sh(t, "for i in 1 2 3 4 5; do am startservice -n test.lone/.Sticky && am broadcast -a test.PING || exit; done")
	g.kill(t, g.process(t, victim).PID)
	g.tell(t, wide, "bind", "test.lone/.Plain")
	bound()
	g.Sh(t, "pm install -r /vendor/test.lone.apk")
	bound()
	g.Sh(t, "pm uninstall test.lone && pm uninstall test.wide")
	g.expect(t, "dumpsys activity services; ls -A /data/app", `^[^\n]*$`)
}

// usage holds measures by name. Each comes with how much it may grow without being a leak.
type usage map[string]struct{ value, slack int }

func (g guest) usageAtRest(t *testing.T) usage {
	t.Helper()
	g.Sh(t, "am force-stop test.probe && am force-stop test.narrow && "+goHome)
	// By its pid, since the activity manager may not have heard of a death yet.
	g.Eventually(t, fmt.Sprintf(`dumpsys activity processes | grep " $(pidof %s):%[1]s.*running"`, hello32))
	g.await(t, "dumpsys power", "size=0")
	g.await(t, "pidof usap64", `^\d+ \d+$`) // the pools are full again
	g.await(t, "pidof usap32", `^\d+ \d+$`)
	g.checkTree(t)
	g.expect(t, "ps -A -o S,NAME", `\n\s*[RSD] +init\n`) // or the search for zombies could find none
	g.Eventually(t, `! ps -A -o S,NAME | grep '^ *Z '`)

	u := usage{}
	add := func(name string, value, slack int) { u[name] = struct{ value, slack int }{value, slack} }
	processes, err := g.Processes(boottest.Context(t), true)
	if err != nil {
		t.Fatal(err)
	}
	add("processes", len(processes), 0)
	for _, p := range processes {
		if p.PID == 1 || slices.Contains([]string{"system_server", "zygote64", "zygote", launcher, "servicemanager", "logd"}, filepath.Base(p.Name)) {
			// Go's runtime opens its poller's two descriptors when it first needs a timer, however late that is.
			open := g.Sh(t, fmt.Sprintf("ls -l /proc/%d/fd", p.PID))
			poller := strings.Count(open, "anon_inode:[event")
			add(p.Name+" descriptors", strings.Count(open, " -> ")-poller, 0)
			add(p.Name+" poller descriptors", poller, 2)
			// Go lets garbage reach 4 MiB before it collects.
			anon := g.expect(t, fmt.Sprintf("grep RssAnon /proc/%d/status", p.PID), `(\d+) kB`)[0]
			add(p.Name+" anonymous KiB", number(t, anon), 4<<10)
		}
	}
	add("cgroups", number(t, g.Sh(t, "find /sys/fs/cgroup -name cgroup.procs | wc -l")), 0)
	own := g.expect(t, "dumpsys activity memory", `liveHeap=(\d+) goroutines=(\d+).*proxies=(\d+) deathLinks=(\d+)`)
	add("system_server live heap", number(t, own[0]), 64<<10)
	add("system_server goroutines", number(t, own[1]), 4) // the binder pool grows on demand
	add("system_server binder proxies", number(t, own[2]), 0)
	add("system_server death links", number(t, own[3]), 0)
	return u
}

// expectNoGrowth gives the system time to clear up after the last deaths. A leak outlasts that.
func (g guest) expectNoGrowth(t *testing.T, before usage) {
	t.Helper()
	names, u := slices.Sorted(maps.Keys(before)), g.usageAtRest(t)
	grown := func(name string) bool { return u[name].value > before[name].value+before[name].slack }
	for deadline := time.Now().Add(time.Minute); slices.ContainsFunc(names, grown) && time.Now().Before(deadline); {
		u = g.usageAtRest(t)
	}
	for _, name := range names {
		report := t.Logf
		if grown(name) {
			report = t.Errorf
		}
		report("%s: %d, then %d", name, before[name].value, u[name].value)
	}
}

func number(t *testing.T, text string) int {
	t.Helper()
	n, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil {
		t.Fatal(err)
	}
	return n
}
