package logd

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/rc/aid"
)

// chattiestShown is how many lines each ranking has.
const chattiestShown = 10

type tally struct{ size, count int64 }

func (t tally) plus(r record) tally { return tally{t.size + int64(r.RecordSize()), t.count + 1} }

func (t tally) String() string { return fmt.Sprintf("%d/%d", t.size, t.count) }

// statistics is what `logcat -S` prints. Total is all that was ever written, by anyone.
func (s *store) statistics(sel selection) string {
	const column = "%-18v "
	var (
		names, totals, now string
		allTotal, allNow   tally
		byUID              = map[uint32]tally{}
		byPID              = map[uint32]tally{}
	)
	for id := range sel.Buffers.All {
		b := &s.buffers[id]
		var held tally
		for _, r := range b.records {
			if sel.includes(r) {
				held = held.plus(r)
				allNow = allNow.plus(r)
				byUID[r.UID] = byUID[r.UID].plus(r)
				byPID[r.PID] = byPID[r.PID].plus(r)
			}
		}
		allTotal.size += b.total.size
		allTotal.count += b.total.count
		names += fmt.Sprintf(column, id)
		totals += fmt.Sprintf(column, b.total)
		now += fmt.Sprintf(column, held)
	}
	return fmt.Sprintf("size/num %sTotal\nTotal    %s%v\nNow      %s%v\n", names, totals, allTotal, now, allNow) +
		ranking("UID", byUID, aid.Name) + ranking("PID", byPID, processName)
}

func ranking(kind string, tallies map[uint32]tally, name func(uint32) string) string {
	ids := slices.SortedFunc(maps.Keys(tallies), func(a, b uint32) int {
		return cmp.Or(cmp.Compare(tallies[b].size, tallies[a].size), cmp.Compare(a, b))
	})
	var text strings.Builder
	fmt.Fprintf(&text, "\nChattiest %ss:\n%-7[1]s %-40s %9s %7s", kind, "NAME", "BYTES", "NUM")
	for _, id := range ids[:min(len(ids), chattiestShown)] {
		fmt.Fprintf(&text, "\n%-7d %-40.40s %9d %7d", id, name(id), tallies[id].size, tallies[id].count)
	}
	return text.String() + "\n"
}

// processName is empty for a process that has gone. Any app may choose its
// name, which must not drive the reader's terminal.
func processName(pid uint32) string {
	argv, _ := procfs.Proc.Argv(int(pid))
	if len(argv) == 0 {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, argv[0])
}
