package pid1

import (
	"maps"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/rc"
)

func TestLoopGuard(t *testing.T) {
	const rounds = 4 * maxRuns
	for name, test := range map[string]struct {
		period   time.Duration
		byClient bool
		want     map[verdict]int
	}{
		"a tight loop": {time.Millisecond, false, map[verdict]int{
			usual: tracedRuns, frequent: maxRuns - tracedRuns, runaway: 1, stillRunaway: rounds - maxRuns - 1,
		}},
		"a client's flood":    {time.Millisecond, true, map[verdict]int{usual: tracedRuns, frequent: rounds - tracedRuns}},
		"a loop with a sleep": {10 * time.Second, false, map[verdict]int{usual: rounds}},
	} {
		var g loopGuard
		looping, got := &rc.Action{}, map[verdict]int{}
		for i := range time.Duration(rounds) {
			if test.byClient {
				g.outside++
			}
			got[g.judge(looping, i*test.period)]++
		}
		if !maps.Equal(got, test.want) {
			t.Errorf("%s: verdicts %v, want %v", name, got, test.want)
		}
		if v := g.judge(&rc.Action{}, rounds*test.period); v != usual {
			t.Errorf("%s: another action's verdict is %v", name, v)
		}
	}
}
