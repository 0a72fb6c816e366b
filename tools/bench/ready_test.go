package bench

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

const gatewayReady = "vendor.gateway.ready=1"

// withGateway adds a service that starts with init, and whose child sets a property after a while.
func withGateway(p plan, change string, after time.Duration) boot {
	b := p.boot()
	start := b.initStart() + ms
	b.until = gatewayReady
	b.events = append(b.events,
		control.Event{Time: start, PID: 20, Phase: control.Begin, Kind: control.Service, Name: "gateway", Detail: "/gateway.rc:1"},
		control.Event{Time: start + after, PID: 21, Phase: control.Instant, Kind: control.Property, Name: change, Detail: "20"})
	return b
}

func reportOf(b boot) *Report {
	r := report(usual)
	r.Until = b.until
	r.summarize([]boot{b})
	return r
}

func TestUntil(t *testing.T) {
	direct := func(p plan, after time.Duration) boot { return withGateway(p, gatewayReady, after) }
	throughTrigger := func(p plan, after time.Duration) boot {
		b := withGateway(p, "vendor.gateway.state=up", after)
		set := b.events[len(b.events)-1].Time
		b.events = append(b.events,
			control.Event{Time: set, PID: 1, Phase: control.Begin, Kind: control.Action, Name: "boot && property:vendor.gateway.state=up"},
			control.Event{Time: set, PID: 0, Phase: control.Instant, Kind: control.Property, Name: gatewayReady, Detail: "0"})
		return b
	}
	inOwnGroup := func(p plan, after time.Duration) boot {
		b := direct(p, after)
		b.events[len(b.events)-1].Detail = "22"
		b.processes = append(b.processes, control.Process{PID: 22, PPID: 20, Name: "worker"})
		return b
	}
	fasterApps := usual.with(func(p *plan) { p.app = 5 })
	const later = "service gateway at /gateway.rc:1: 200.00 ms to 500.00 ms"
	for name, c := range map[string]struct {
		was, now boot
		failed   []string
		suspect  string
	}{
		"later":                     {direct(usual, 200*ms), direct(usual, 500*ms), []string{toReadyID, readyID}, later},
		"through a trigger":         {throughTrigger(usual, 200*ms), throughTrigger(usual, 500*ms), []string{toReadyID, readyID}, later},
		"in a group of its own":     {inOwnGroup(usual, 200*ms), inOwnGroup(usual, 500*ms), []string{toReadyID, readyID}, later},
		"later, before the rest":    {direct(usual, 20*ms), direct(usual, 50*ms), []string{toReadyID}, "service gateway"},
		"sooner":                    {direct(usual, 500*ms), direct(usual, 200*ms), nil, ""},
		"as before, in faster rest": {direct(usual, 200*ms), direct(fasterApps, 200*ms), nil, ""},
	} {
		r := judge(t, reportOf(c.now), reportOf(c.was))
		if !slices.Equal(failures(r), c.failed) || !strings.HasPrefix(strings.Join(r.Suspects, "\n"), c.suspect) {
			t.Errorf("%s: got %v and %q", name, r.Checks, r.Suspects)
		}
	}
}

func TestNotReady(t *testing.T) {
	b := withGateway(usual, "vendor.gateway.ready=0", ms)
	b.events = append(b.events, control.Event{Kind: control.Exit, Name: "adbd", Detail: "exited with status 3"}, control.Event{Kind: control.PropertiesLogged})
	expect(t, b.notReady(errors.New("timed out")).Error(), []string{
		gatewayReady + " never came: timed out", `vendor.gateway.ready was last "0"`,
		"running: gateway, zygote", "ended: adbd (exited with status 3)", "processes: init, usap64",
	}, nil)
}
