package batch

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/zygoboot/zygoboot/internal/control/aarch32"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
	"github.com/zygoboot/zygoboot/tools/internal/request"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// keptMachines is how many machines are kept that run no program. Each may hold all of its memory.
const keptMachines = 4

// A pool holds a batch's machines. Its methods may be called concurrently.
type pool struct {
	ctx      context.Context // ends a build or a boot
	notes    io.Writer
	starting chan struct{} // is full while a machine starts, so that two execs do not start the same one

	mu       sync.Mutex
	machines []*machine          // the one that was taken last comes last
	byWish   map[string]*machine // spares each exec the time that resolving a request takes
}

// A machine is one of a pool's.
type machine struct {
	*qemu.Machine
	kind    string // is the same for machines that can take each other's place
	memory  int
	caveats []string

	users     int  // its seats that are taken
	isRetired bool // it takes no more programs, and stops after its last
}

func (m *machine) takesPrograms() bool { return !m.isRetired && m.Responsive() && !m.ShuttingDown() }

func newPool(ctx context.Context, notes io.Writer) *pool {
	return &pool{ctx: ctx, notes: notes, starting: make(chan struct{}, 1), byWish: map[string]*machine{}}
}

// close stops every machine. The pool's context must have ended.
func (p *pool) close() {
	p.starting <- struct{}{}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.machines {
		m.stop()
	}
}

func (m *machine) stop() {
	if m.takesPrograms() {
		m.Drain(context.Background())
	}
	m.Close()
}

// A seat is a place in one of the pool's machines.
type seat struct {
	guestexec.Place
	machine *machine
}

// take returns a seat in a machine that fits, which it starts if there is none. The caller gives the seat back.
func (p *pool) take(ctx context.Context, r request.Request, job *guestexec.Job) (s *seat, err error) {
	// These belong to the program, and not to its machine.
	r.Timeout, r.Inputs, r.Machine.Shares, r.Machine.ShareOwner = 0, nil, nil, nil
	r.Machine.SharesLater = true
	flags := fmt.Sprintf("%#v\n%s", r, r.Stamp())
	wish := flags + job.Needs()
	if s = p.find(wish, ""); s != nil {
		return s, nil
	}

	select {
	case p.starting <- struct{}{}:
		defer func() { <-p.starting }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if s = p.find(wish, ""); s != nil {
		return s, nil
	}
	r.Program, r.Notes = job, p.notes
	err = r.Use(p.ctx, func(prepared *request.Machine) error {
		kind := flags + kindOf(prepared)
		if s = p.find(wish, kind); s != nil {
			return nil
		}
		if len(r.Machine.Forwards) > 0 {
			p.stopIdle(0) // they hold the host's ports that this one needs
		}
		booted, err := guestexec.Boot(p.ctx, prepared.Spec)
		if err == nil {
			s = p.add(wish, &machine{Machine: booted, kind: kind, memory: prepared.Spec.Machine.Memory, caveats: prepared.Caveats})
		}
		return err
	})
	return s, err
}

// kindOf tells apart the machines that the same flags can lead to. Programs with different
// needs, such as a script and a static program, are often given the same one.
func kindOf(m *request.Machine) string {
	isEmulatedFor32Bit := m.Options.Needs32Bit && aarch32.IsAbsent()
	return fmt.Sprint(m.Target.Name, m.Target.Android != nil, isEmulatedFor32Bit)
}

// find returns a seat in the machine that has met that wish before, or else in one of that kind, or else nil.
func (p *pool) find(wish, kind string) *seat {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.machines {
		if (m == p.byWish[wish] || m.kind == kind) && m.takesPrograms() {
			return p.seatIn(m, wish)
		}
	}
	return nil
}

func (p *pool) add(wish string, m *machine) *seat {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.seatIn(m, wish)
}

func (p *pool) seatIn(m *machine, wish string) *seat {
	p.byWish[wish] = m
	p.machines = append(slices.DeleteFunc(p.machines, func(other *machine) bool { return other == m }), m)
	m.users++
	return &seat{guestexec.Place{Machine: m.Machine, Memory: m.memory, Caveats: m.caveats}, m}
}

// giveBack frees a seat, and stops the machines that are no longer wanted.
func (p *pool) giveBack(s *seat, retire bool) {
	p.mu.Lock()
	s.machine.users--
	s.machine.isRetired = s.machine.isRetired || retire
	p.mu.Unlock()
	p.stopIdle(keptMachines)
}

// stopIdle stops the machines that run no program, but for that many of those that were used last.
func (p *pool) stopIdle(keep int) {
	for _, m := range p.removeIdle(keep) {
		m.stop()
	}
}

func (p *pool) removeIdle(keep int) (unwanted []*machine) {
	p.mu.Lock()
	defer p.mu.Unlock()
	kept := 0
	for _, m := range slices.Backward(p.machines) {
		switch {
		case m.users > 0:
		case m.takesPrograms() && kept < keep:
			kept++
		default:
			unwanted = append(unwanted, m)
		}
	}
	p.machines = slices.DeleteFunc(p.machines, func(m *machine) bool { return slices.Contains(unwanted, m) })
	maps.DeleteFunc(p.byWish, func(_ string, m *machine) bool { return slices.Contains(unwanted, m) })
	return unwanted
}
