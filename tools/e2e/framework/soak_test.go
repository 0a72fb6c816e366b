//go:build long

package framework_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const (
	rounds           = 20
	launchesPerRound = 50
)

// TestSoak has two halves, because a restart of system_server would wipe out
// the very growth that the first looks for.
func TestSoak(t *testing.T) {
	g := guest{boottest.Boot(t, probeOptions(t))}
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(t *testing.T, names ...string) int {
		pids := strings.Fields(g.Eventually(t, "pidof "+names[random.IntN(len(names))]))
		return number(t, pids[0])
	}

	t.Run("launches, and kills of apps", func(t *testing.T) {
		var before usage
		for round := range rounds {
			if round == rounds/2 { // by now heaps and thread pools have reached their working size
				before = g.usageAtRest(t)
			}
			g.launch(t, launchesPerRound)
			g.Sh(t, fmt.Sprint("kill -9 ", pick(t, launcher, hello32, probe, "test.narrow", "usap64", "usap32")))
		}
		g.usageAtRest(t).compare(t, before)
	})
	t.Run("kills of the system's processes", func(t *testing.T) {
		var before usage
		core := []string{"system_server", "zygote64", "zygote"}
		for round := range rounds {
			victim := pick(t, core...)
			if round%7 == 3 { // it is critical: a fifth death in four minutes would reboot
				victim = pick(t, "servicemanager")
			}
			g.killAndAwaitRestart(t, victim)
			g.launch(t, 2)
			if round == 0 {
				before = g.usageAtRest(t)
			}
		}
		g.usageAtRest(t).compare(t, before)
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

// usage holds measures by name. Each comes with how much it may grow without being a leak.
type usage map[string]struct{ value, slack int }

func (g guest) usageAtRest(t *testing.T) usage {
	t.Helper()
	g.Sh(t, "am force-stop test.probe && am force-stop test.narrow && "+goHome)
	g.await(t, "dumpsys activity processes", hello32+".*running")
	g.await(t, "dumpsys power", "size=0")
	g.Sh(t, "sleep 3") // for the pools to refill, whose size is the zygotes' business
	g.checkTree(t)
	if states := g.expect(t, "ps -A -o S,NAME", `(.*\n\s*[RS] +init\n.*)`)[0]; regexp.MustCompile(`(?m)^\s*Z `).MatchString(states) {
		t.Errorf("there are zombies:\n%s", states)
	}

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

func (u usage) compare(t *testing.T, before usage) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(before)) {
		report := t.Logf
		if u[name].value > before[name].value+before[name].slack {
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
