// Package supervise decides when a service starts, dies and restarts.
//
//	s := supervise.New(options)
//	if s.Start() == supervise.Launch {
//		s.Launched(now)
//	}
//
// It keeps the states of Android's Service class. It is told the time and
// returns what to do, so it neither sleeps nor touches a process.
package supervise

import (
	"time"

	"github.com/zygoboot/zygoboot/rc"
)

const (
	// defaultPeriod is the least time between two starts of a service that crashes.
	defaultPeriod = 5 * time.Second
	// minPeriod holds whatever the script says, so that no service spins.
	minPeriod = 100 * time.Millisecond
	// gentlePeriod is how long gentle_kill waits between SIGTERM and SIGKILL.
	gentlePeriod = 200 * time.Millisecond

	crashLimit     = 5 // Android's "more than four"
	bootCrashLimit = 3
)

// A State is a value of init.svc.NAME.
type State string

// The states.
const (
	Stopped    State = "stopped"
	Running    State = "running"
	Stopping   State = "stopping"
	Restarting State = "restarting"
)

// An Order is what init must now do to a service.
type Order int

// The orders.
const (
	Nothing   Order = iota
	Launch          // then call Launched or LaunchFailed
	Terminate       // send SIGTERM to its processes
	Kill            // send SIGKILL to its processes
)

// A Service is the life cycle of one service. Times count from any fixed moment.
type Service struct {
	options *rc.Service
	state   State

	oneshot      bool
	keptDisabled bool // the script disables it, and no enable has undone that
	disabled     bool // a class start passes it over
	classStarted bool // a class start passed it over, so enable starts it
	reset        bool // class_reset has stopped it, and nothing has started it since
	launching    bool // Launch was ordered and is not yet answered
	again        bool // while Stopping: start it once it has gone, even if it is a oneshot

	started    time.Duration
	due        time.Duration // when Tick has work, or zero
	firstCrash time.Duration
	crashes    int
}

// New returns a stopped service.
func New(o *rc.Service) *Service {
	return &Service{options: o, state: Stopped, oneshot: o.Oneshot, keptDisabled: o.Disabled, disabled: o.Disabled}
}

// State returns the service's state.
func (s *Service) State() State { return s.state }

// Launching reports whether a Launch order still stands.
func (s *Service) Launching() bool { return s.launching }

// SetOneshot is ctl.oneshot_on and ctl.oneshot_off.
func (s *Service) SetOneshot(on bool) { s.oneshot = on }

// Oneshot reports whether the service stays down once it exits.
func (s *Service) Oneshot() bool { return s.oneshot }

// Start is the start command.
func (s *Service) Start() Order {
	halted := s.disabled || s.reset
	s.disabled, s.reset, s.classStarted = false, false, false
	switch {
	case s.state == Stopping:
		s.again = s.again || halted
	case s.state != Running && !s.launching:
		s.launching, s.due = true, 0
		return Launch
	}
	return Nothing
}

// ClassStart is class_start, which leaves a disabled service alone.
func (s *Service) ClassStart() Order {
	if s.disabled {
		s.classStarted = true
		return Nothing
	}
	return s.Start()
}

// Enable is the enable command.
func (s *Service) Enable() Order {
	s.disabled, s.keptDisabled = false, false
	if s.classStarted {
		return s.Start()
	}
	return Nothing
}

// Stop is the stop command: the service is disabled too.
func (s *Service) Stop(now time.Duration) Order {
	s.disabled = true
	return s.halt(now)
}

// Reset is class_reset: the next class start brings the service back, unless its script disables it.
func (s *Service) Reset(now time.Duration) Order {
	s.disabled, s.reset = s.disabled || s.keptDisabled, !s.keptDisabled
	return s.halt(now)
}

// Restart is the restart command.
func (s *Service) Restart(now time.Duration) Order {
	switch s.state {
	case Stopped:
		return s.Start()
	case Restarting:
		return Nothing
	}
	order := s.halt(now)
	s.disabled, s.reset, s.again = false, false, true
	return order
}

func (s *Service) halt(now time.Duration) Order {
	s.classStarted, s.launching, s.again = false, false, false
	switch {
	case s.state == Stopping:
		return Nothing
	case s.state != Running:
		s.state, s.due = Stopped, 0
		return Nothing
	case s.options.GentleKill:
		s.state, s.due = Stopping, now+gentlePeriod
		return Terminate
	}
	s.state, s.due = Stopping, 0
	return Kill
}

// Launched records that the service's process exists.
func (s *Service) Launched(now time.Duration) {
	s.state, s.launching, s.started = Running, false, now
	if s.options.TimeoutPeriod > 0 {
		s.due = now + s.options.TimeoutPeriod
	}
}

// LaunchFailed disables a service whose process could not be made.
func (s *Service) LaunchFailed() { s.state, s.launching, s.disabled = Stopped, false, true }

// Exited records the end of the service's process, which was clean if its
// status was 0. If the service has crashed so often that the system must give
// up, Exited returns the number of crashes, and otherwise 0.
func (s *Service) Exited(now time.Duration, clean, booted bool) (crashLoop int) {
	ordered, again := s.state == Stopping, s.again
	s.again, s.due = false, 0
	if s.oneshot && !again && !s.reset {
		s.disabled = true
	}
	if s.disabled || s.reset {
		s.state = Stopped
		return 0
	}

	period, limit := defaultPeriod, crashLimit
	// A shell exits with the status of its last command, which is no crash.
	clean = clean || s.options.Console != ""
	if p := s.options.RestartPeriod; p != nil && (clean || *p > period) {
		period = max(*p, minPeriod)
	}
	urgent := !booted && bootNeeds(s.options.Name)
	if urgent {
		period, limit = minPeriod, bootCrashLimit
	}
	s.state, s.due = Restarting, s.started+period

	if ordered || !urgent && (clean || s.options.Critical == nil) {
		return 0
	}
	if s.crashes == 0 || booted && now >= s.firstCrash+s.options.Critical.Window {
		s.firstCrash, s.crashes = now, 0
	}
	if s.crashes++; s.crashes < limit {
		return 0
	}
	return s.crashes
}

// bootNeeds reports whether no boot can complete without the named service.
// Until one has, such a service is retried at once and soon given up on:
// Android would try every five seconds, for ever.
func bootNeeds(name string) bool {
	return name == "zygote" || name == "zygote_secondary" || name == "servicemanager"
}

// Due returns when Tick next has something to order.
func (s *Service) Due() (at time.Duration, ok bool) { return s.due, s.due != 0 }

// Tick returns what the passing of time calls for: a restart, the end of a
// timeout_period, or the SIGKILL of a gentle_kill.
func (s *Service) Tick(now time.Duration) Order {
	if s.due == 0 || now < s.due {
		return Nothing
	}
	s.due = 0
	if s.state == Restarting {
		return s.Start()
	}
	if s.state == Running {
		s.state = Stopping // a service that timed out is periodic, not crashing
	}
	return Kill
}

// LastChance reports whether one more crash makes the system give up on its boot.
func (s *Service) LastChance(booted bool) bool {
	return !booted && bootNeeds(s.options.Name) && s.crashes == bootCrashLimit-1
}

// Disabled reports whether a class start would pass the service over.
func (s *Service) Disabled() bool { return s.disabled }
