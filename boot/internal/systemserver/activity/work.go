package activity

import (
	"fmt"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// A job is work that a process has been sent and has not finished.
type job struct {
	lifecycle.Work
	done func(result binder.Binder) // may be nil; not called if the process ends first
}

// send has a running process do work, and returns its serial.
func (m *Manager) send(p *process, work lifecycle.Work, done func(result binder.Binder)) int64 {
	work.Serial = m.newID()
	p.jobs = append(p.jobs, job{work, done})
	if len(p.jobs) == 1 {
		m.watchJob(p)
	}
	p.thread.ScheduleWork(work)
	return work.Serial
}

// watchJob gives the oldest job its time, since a process does them in order.
func (m *Manager) watchJob(p *process) {
	j := p.jobs[0]
	p.timeout = m.after(callbackTimeout, func() {
		m.kill(p, fmt.Sprintf("not responding: %s of %s did not return in time", j.Callback, j.Class))
	})
}

// WorkDone takes an app's word that a callback has returned, and the reference to its result, if any.
func (m *Manager) WorkDone(seq Seq, uid int, serial int64, result binder.Binder) {
	p := m.processes[seq]
	if p == nil || p.app.UID != uid || len(p.jobs) == 0 || p.jobs[0].Serial != serial {
		release(result)
		return
	}
	j := p.jobs[0]
	p.jobs = p.jobs[1:]
	p.timeout.stop()
	if len(p.jobs) > 0 {
		m.watchJob(p)
	}
	if j.Callback != lifecycle.BindService {
		release(result)
		result = nil
	}
	if j.done != nil {
		j.done(result)
	}
	m.settle()
}

func release(b binder.Binder) {
	if b != nil {
		b.Release()
	}
}
