package logd

import (
	"cmp"
	"math"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// sequenceGap leaves room between any two records for [store.merge].
const sequenceGap = 1 << 20

// A record is an entry and its place in the order of arrival, which is above 0.
type record struct {
	logwire.Entry
	sequence uint64
	service  string // whose output it is, or ""
}

// A store holds the buffers.
type store struct {
	buffers [logwire.Buffers]buffer
	last    uint64 // no record's sequence is higher
}

type buffer struct {
	records    []record
	used, size int
	total      tally // of all that it has ever held
}

// add gives r its sequence.
func (s *store) add(r record) {
	s.last += sequenceGap
	r.sequence = s.last
	s.buffers[r.Buffer].add(r)
}

// merge adds entries from the past, each in its place by time. There must be fewer
// than sequenceGap, in order, and for a buffer that is empty and has had no reader.
func (s *store) merge(entries []logwire.Entry) {
	present := s.after(0, selection{logwire.Query{Buffers: logwire.AllBuffers}, viewer{privileged: true}}, math.MaxInt)
	var sequence uint64
	for _, e := range entries {
		for len(present) > 0 && present[0].Time.Compare(e.Time) <= 0 {
			sequence = present[0].sequence
			present = present[1:]
		}
		sequence++
		s.buffers[e.Buffer].add(record{Entry: e, sequence: sequence})
	}
	s.last += sequenceGap
}

func (b *buffer) add(r record) {
	b.records = append(b.records, r)
	b.used += r.RecordSize()
	b.total = b.total.plus(r)
	b.prune()
}

// prune frees a tenth of a buffer that has overflowed, so that its cost is
// spread over many entries. A process that fills more than a quarter pays first:
// a flood pushes out its own messages and not those that explain it.
func (b *buffer) prune() {
	if b.used <= b.size {
		return
	}
	target := b.size - b.size/10
	b.pruneServices(target)
	usage := map[uint32]int{}
	var loudest uint32
	for _, r := range b.records {
		if usage[r.PID] += r.RecordSize(); usage[r.PID] > usage[loudest] {
			loudest = r.PID
		}
	}
	ownTarget := max(target, b.used-max(usage[loudest]-b.size/4, 0))
	b.remove(func(r record) bool { return b.used > ownTarget && r.PID == loudest })
	b.remove(func(record) bool { return b.used > target })
}

// pruneServices takes from the services that have printed most, while the output of all fills more than
// half of the buffer. Unlike the rule for a process, that holds for many services, and for one that keeps restarting.
func (b *buffer) pruneServices(target int) {
	for b.used > target {
		usage := map[string]int{}
		var all int
		var loudest string
		for _, r := range b.records {
			if r.service == "" {
				continue
			}
			all += r.RecordSize()
			if usage[r.service] += r.RecordSize(); usage[r.service] > usage[loudest] {
				loudest = r.service
			}
		}
		if all <= b.size/2 {
			return
		}
		ownTarget := max(target, b.used-usage[loudest]/2)
		b.remove(func(r record) bool { return b.used > ownTarget && r.service == loudest })
	}
}

// remove offers each record to doomed, oldest first, keeping b.used current as it goes.
func (b *buffer) remove(doomed func(record) bool) {
	b.records = slices.DeleteFunc(b.records, func(r record) bool {
		if !doomed(r) {
			return false
		}
		b.used -= r.RecordSize()
		return true
	})
}

// A selection is what one reader asked for and may see.
type selection struct {
	logwire.Query
	viewer viewer
}

func (s selection) includes(r record) bool {
	return (s.PID == 0 || r.PID == s.PID) && s.viewer.sees(r) && r.Time.Compare(s.Start) >= 0
}

// after returns, in order, the first limit selected records whose sequence is above cursor.
func (s *store) after(cursor uint64, sel selection, limit int) []record {
	var found []record
	for id := range sel.Buffers.All {
		records := s.buffers[id].records
		i, _ := slices.BinarySearchFunc(records, cursor+1, func(r record, sequence uint64) int { return cmp.Compare(r.sequence, sequence) })
		for n := 0; i < len(records) && n < limit; i++ {
			if sel.includes(records[i]) {
				found = append(found, records[i])
				n++
			}
		}
	}
	slices.SortFunc(found, func(a, b record) int { return cmp.Compare(a.sequence, b.sequence) })
	return found[:min(len(found), limit)]
}

// start returns the cursor at which a reader begins.
func (s *store) start(sel selection) uint64 {
	if sel.Tail == 0 {
		return 0
	}
	var sequences []uint64
	for id := range sel.Buffers.All {
		for _, r := range s.buffers[id].records {
			if sel.includes(r) {
				sequences = append(sequences, r.sequence)
			}
		}
	}
	if uint64(len(sequences)) <= uint64(sel.Tail) {
		return 0
	}
	slices.Sort(sequences)
	return sequences[len(sequences)-int(sel.Tail)-1]
}
