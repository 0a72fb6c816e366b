package framework_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func bootInits(t *testing.T, props map[string]string) guest {
	return guest{boottest.Boot(t, boottest.Options{Target: "inits", Config: appsConfig(t), Props: props})}
}

func TestAnAppsInitializersAreItsOwn(t *testing.T) {
	for _, spawn := range []string{"fork", "exec"} {
		t.Run(spawn, func(t *testing.T) {
			g := bootInits(t, map[string]string{"ro.zygote.spawn": spawn, "ro.hw_timeout_multiplier": "3"})
			t.Run("each process has its own state", func(t *testing.T) { g.testOwnState(t, spawn == "fork") })
			t.Run("they ran only as their apps", g.testWhereInitsRan)
			t.Run("a preloaded app's ran as root", func(t *testing.T) {
				g.Sh(t, "am start -W -n test.early/.Main")
				g.printed(t, "early as 0")
			})
			t.Run("a panic costs only its app", func(t *testing.T) {
				match(t, "the warnings", g.Warnings(), `^warning: test.broken is not installed: [^\n]*panic: no licence key\n$`)
			})
		})
	}
}

func (g guest) testOwnState(t *testing.T, forked bool) {
	var keys []string
	for _, c := range []struct{ app, token string }{{"test.first", "first"}, {"test.second", ""}, {"test.first", "first"}} {
		g.Sh(t, "am start -W -S -n "+c.app+"/.Main")
		p := g.process(t, c.app)
		if p.Forked != forked {
			t.Errorf("%+v: want Forked to be %t", p, forked)
		}
		line := g.Sh(t, fmt.Sprintf("logcat -m 1 -v raw -e 'pid=%d ' -s System.out", p.PID))
		want := fmt.Sprintf(`pid=%d hook=%[1]d home=/data/data/%s token=%s key=(\w+)$`, p.PID, c.app, c.token)
		key := match(t, c.app, line, want)[0]
		if slices.Contains(keys, key) {
			t.Errorf("%s has the key of an earlier process, %s", c.app, key)
		}
		keys = append(keys, key)
	}
}

// Each app has run once to declare itself, and then as testOwnState started it.
func (g guest) testWhereInitsRan(t *testing.T) {
	var want []string
	for _, process := range []string{"first:describe", "first", "first", "second:describe", "second"} {
		pkg, _, _ := strings.Cut(process, ":")
		uid := g.expect(t, "pm list packages -U test."+pkg, `uid:(1\d{4})`)[0]
		where := " in test." + process + " as " + uid
		want = append(want, "shared"+where, pkg+where)
	}
	got := g.logged(t, "Init")
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("the initializers ran as %q, want %q", got, want)
	}
}
