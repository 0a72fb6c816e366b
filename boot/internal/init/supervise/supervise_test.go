package supervise

import (
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/rc"
)

const second = time.Second

func running(t *testing.T, o rc.Service, at time.Duration) *Service {
	t.Helper()
	s := New(&o)
	expect(t, "start", s.Start(), Launch)
	s.Launched(at)
	return s
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestRestartsAreRateLimited(t *testing.T) {
	for name, test := range map[string]struct {
		period *time.Duration
		clean  bool
		want   time.Duration
	}{
		"by default":              {nil, true, 5 * second},
		"a short period":          {new(second), true, second},
		"a crash overrides it":    {new(second), false, 5 * second},
		"a long period":           {new(time.Hour), false, time.Hour},
		"zero still has a period": {new(time.Duration(0)), true, minPeriod},
	} {
		t.Run(name, func(t *testing.T) {
			s := running(t, rc.Service{RestartPeriod: test.period}, second)
			s.Exited(second+1, test.clean, true)
			expect(t, "state", s.State(), Restarting)
			expect(t, "just before", s.Tick(second+test.want-1), Nothing)
			expect(t, "when due", s.Tick(second+test.want), Launch)
		})
	}
}

// crashUntilGivenUp returns the number of crashes, each after lifetime, and when the last was.
func crashUntilGivenUp(t *testing.T, o rc.Service, lifetime time.Duration, booted bool) (int, time.Duration) {
	s, now := running(t, o, 0), time.Duration(0)
	for range 20 {
		now += lifetime
		if n := s.Exited(now, false, booted); n > 0 {
			return n, now
		}
		due, _ := s.Due()
		now = max(now, due)
		expect(t, "restart", s.Tick(now), Launch)
		s.Launched(now)
	}
	return 0, 0
}

func TestCrashLoops(t *testing.T) {
	critical := rc.Service{Critical: &servicedef.Critical{Window: 4 * time.Minute}}
	zygote := rc.Service{Name: "zygote"}
	for name, test := range map[string]struct {
		options  rc.Service
		lifetime time.Duration
		booted   bool
		crashes  int
		at       time.Duration
	}{
		"an ordinary service":          {rc.Service{}, second, false, 0, 0},
		"critical":                     {critical, second, true, 5, 21 * second},
		"critical, outside the window": {critical, 2 * time.Minute, true, 0, 0},
		"critical, before boot":        {critical, 2 * time.Minute, false, 5, 10 * time.Minute},
		"the zygote, before boot":      {zygote, time.Millisecond, false, 3, 2*minPeriod + time.Millisecond},
		"the zygote, after boot":       {zygote, second, true, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			crashes, at := crashUntilGivenUp(t, test.options, test.lifetime, test.booted)
			expect(t, "crashes", crashes, test.crashes)
			expect(t, "time", at, test.at)
		})
	}
}

func TestRestartCommandIsNoCrash(t *testing.T) {
	s := running(t, rc.Service{Name: "zygote", Critical: &servicedef.Critical{Window: time.Hour}}, 0)
	for now := time.Minute; now < 10*time.Minute; now += time.Minute {
		expect(t, "restart", s.Restart(now), Kill)
		expect(t, "crashes", s.Exited(now, false, false), 0)
		expect(t, "tick", s.Tick(now), Launch)
		s.Launched(now)
	}
}

func TestOrders(t *testing.T) {
	var (
		start      = (*Service).Start
		classStart = (*Service).ClassStart
		enable     = (*Service).Enable
		stop       = func(s *Service) Order { return s.Stop(second) }
		reset      = func(s *Service) Order { return s.Reset(second) }
		up         = func(s *Service) Order { s.Launched(0); return Nothing }
		failed     = func(s *Service) Order { s.LaunchFailed(); return Nothing }
		exit       = func(s *Service) Order { s.Exited(second, false, true); return Nothing }
		later      = func(s *Service) Order { return s.Tick(time.Hour) }
	)
	type steps = []func(*Service) Order
	for name, test := range map[string]struct {
		options rc.Service
		steps   steps
		orders  []Order
		state   State
	}{
		"a second start does nothing":    {rc.Service{}, steps{start, start, up, start}, []Order{Launch}, Running},
		"stop disables":                  {rc.Service{}, steps{start, up, stop, exit, later, classStart}, []Order{Launch, Kill}, Stopped},
		"reset does not":                 {rc.Service{}, steps{start, up, reset, exit, classStart}, []Order{Launch, Kill, Launch}, Stopped},
		"unless the script does":         {rc.Service{Disabled: true}, steps{start, up, reset, exit, classStart}, []Order{Launch, Kill}, Stopped},
		"stop cancels a restart":         {rc.Service{}, steps{start, up, exit, stop, later}, []Order{Launch}, Stopped},
		"start while stopping":           {rc.Service{Oneshot: true}, steps{start, up, stop, start, exit, later}, []Order{Launch, Kill, Launch}, Restarting},
		"a oneshot that was reset":       {rc.Service{Oneshot: true}, steps{start, up, reset, exit, classStart}, []Order{Launch, Kill, Launch}, Stopped},
		"enable while stopping":          {rc.Service{}, steps{start, up, stop, enable, exit}, []Order{Launch, Kill}, Restarting},
		"a oneshot runs once":            {rc.Service{Oneshot: true}, steps{classStart, up, exit, later, classStart}, []Order{Launch}, Stopped},
		"enable before the class starts": {rc.Service{Disabled: true}, steps{enable}, nil, Stopped},
		"enable after":                   {rc.Service{Disabled: true}, steps{classStart, enable}, []Order{Launch}, Stopped},
		"a failed launch disables":       {rc.Service{}, steps{classStart, failed, classStart, later}, []Order{Launch}, Stopped},
		"gentle_kill":                    {rc.Service{GentleKill: true}, steps{start, up, stop, later}, []Order{Launch, Terminate, Kill}, Stopping},
		"timeout_period":                 {rc.Service{TimeoutPeriod: second}, steps{start, up, later, exit, later}, []Order{Launch, Kill, Launch}, Restarting},
		"timeout_period of a oneshot":    {rc.Service{TimeoutPeriod: second, Oneshot: true}, steps{start, up, later, exit, later}, []Order{Launch, Kill}, Stopped},
	} {
		s := New(&test.options)
		var orders []Order
		for _, step := range test.steps {
			if order := step(s); order != Nothing {
				orders = append(orders, order)
			}
		}
		if !slices.Equal(orders, test.orders) || s.State() != test.state {
			t.Errorf("%s: orders %v and state %s, want %v and %s", name, orders, s.State(), test.orders, test.state)
		}
	}
}

func TestStopCancelsALaunch(t *testing.T) {
	s := New(&rc.Service{})
	s.Start()
	s.Stop(0)
	expect(t, "launching", s.Launching(), false)
}

func TestCleanExitIsNoCrash(t *testing.T) {
	s := running(t, rc.Service{Critical: &servicedef.Critical{Window: time.Hour}}, 0)
	for now := time.Minute; now < 10*time.Minute; now += time.Minute {
		expect(t, "crashes", s.Exited(now, true, true), 0)
		expect(t, "tick", s.Tick(now), Launch)
		s.Launched(now)
	}
}
