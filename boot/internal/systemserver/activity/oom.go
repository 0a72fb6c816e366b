package activity

import (
	"cmp"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// Android's values of oom_score_adj. The kernel kills the highest first.
const (
	persistentScore  = -800
	foregroundScore  = 0 // the zygote gives it to every new process
	visibleScore     = 100
	perceptibleScore = 200
	serviceScore     = 500
	homeScore        = 600
	previousScore    = 700
	firstCachedScore = 900
	lastCachedScore  = 999
	cachedStep       = 10
)

// LowMemory is the reason for the end of a process that the kernel chose to kill.
const LowMemory = "was killed by the kernel for want of memory (LOW_MEMORY)"

// KilledForMemory corrects the reason for the end of a process.
func (m *Manager) KilledForMemory(pid int) {
	for i, e := range slices.Backward(m.exits) {
		if e.pid == pid {
			m.exits[i].reason = LowMemory
			return
		}
	}
}

// updateScores waits for the end of the boot, which has no time to spare for it.
func (m *Manager) updateScores() {
	if !m.boot.completed {
		return
	}
	for p, score := range m.scores() {
		if score < firstCachedScore {
			p.lastUsed = m.ids
		}
		if score != p.score && p.thread != nil {
			p.score = score
			m.system.SetScore(p.app, p.pid, score)
		}
	}
}

// scores gives each process the lowest score that anything in it deserves.
func (m *Manager) scores() map[*process]int {
	scores := map[*process]int{}
	lower := func(p *process, score int) (changed bool) {
		old, alive := scores[p]
		if alive && score < old {
			scores[p] = score
		}
		return alive && score < old
	}
	for _, p := range m.processes {
		switch {
		case p.app.Persistent:
			scores[p] = persistentScore
		case !p.running || len(p.jobs) > 0:
			scores[p] = foregroundScore
		case p.app == m.boot.homeApp:
			scores[p] = homeScore
		default:
			scores[p] = firstCachedScore
		}
	}
	for _, r := range m.records() {
		if r == m.stack.top() {
			lower(r.process, foregroundScore)
		} else if r.state != lifecycle.Stopped {
			lower(r.process, perceptibleScore)
		}
	}
	if n := len(m.stack); n > 1 {
		lower(m.byApp[m.stack[n-2].app], previousScore)
	}
	for _, s := range m.services {
		if s.isStarted() {
			lower(s.process, serviceScore)
		}
	}
	// A bound service matters as much as its client, which may be a bound service itself.
	for changed := true; changed; {
		changed = false
		for _, s := range m.services {
			for _, b := range s.bindings {
				changed = lower(s.process, max(scores[b.client], visibleScore)) || changed
			}
		}
	}
	rankCached(scores)
	return scores
}

// rankCached spreads the cached processes out, so that the one that has been idle longest goes first.
func rankCached(scores map[*process]int) {
	var cached []*process
	for p, score := range scores {
		if score == firstCachedScore {
			cached = append(cached, p)
		}
	}
	slices.SortFunc(cached, func(a, b *process) int { return cmp.Or(cmp.Compare(b.lastUsed, a.lastUsed), cmp.Compare(b.seq, a.seq)) })
	for i, p := range cached {
		scores[p] = min(firstCachedScore+i*cachedStep, lastCachedScore)
	}
}
