package bench

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
)

func judge(t *testing.T, now, baseline *Report, budgets ...Budget) Result {
	t.Helper()
	result, err := Judge(now, Gate{Baseline: baseline, MaxRegression: 0.02, Budgets: budgets})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func failures(r Result) (names []string) {
	for _, c := range r.Checks {
		if c.Failed {
			names = append(names, c.Name)
		}
	}
	return names
}

func TestGate(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*plan)
		failed  []string
		suspect string
	}{
		"no change":                   {change: func(*plan) {}},
		"all faster":                  {change: func(p *plan) { p.kernel, p.module, p.app = 400, 10, 10 }},
		"a little everywhere":         {change: func(p *plan) { p.kernel, p.module, p.app = 815, 20.9, 20.9 }},
		"a time slice changes phase":  {change: func(p *plan) { p.preload, p.services = 24, 26 }},
		"faster, with a longer phase": {change: func(p *plan) { p.preload, p.services = 24, 10 }},
		"the kernel alone":            {func(p *plan) { p.kernel, p.app = 817, 5 }, []string{"kernel"}, ""},
		"a new exec": {
			func(p *plan) { p.exec = 5 }, []string{"userspace", "init"}, "wait exec -- /bin/burn at /init.rc:4: new, +5.00 ms",
		},
		"one phase, within the total's limit": {
			func(p *plan) { p.services = 31.5 }, []string{"system_server"}, "system service PackageManagerService: 30.00 ms to 31.50 ms, +1.50 ms (+5.0%)",
		},
		"the first stage, hidden by faster apps": {
			func(p *plan) { p.module, p.app = 25, 15 }, []string{"first stage"}, "module binder_linux: 20.00 ms to 25.00 ms, +5.00 ms (+25.0%)",
		},
		"spread thin, over the total's limit": {
			func(p *plan) { p.module, p.preload, p.app = 20.8, 20.8, 20.8 }, []string{"userspace"}, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := judge(t, report(usual.with(c.change)), report(usual))
			if got := failures(r); !slices.Equal(got, c.failed) {
				t.Errorf("%q failed, want %q: %v", got, c.failed, r.Checks)
			}
			if got := strings.Join(r.Suspects, "\n"); got != c.suspect {
				t.Errorf("suspects are %q, want %q", got, c.suspect)
			}
		})
	}
}

func TestSeveralRuns(t *testing.T) {
	runs := func(clock Clock, apps ...float64) *Report {
		r := &Report{Clock: clock}
		var boots []boot
		for _, app := range apps {
			boots = append(boots, usual.with(func(p *plan) { p.app = app }).boot())
		}
		r.summarize(boots)
		return r
	}
	for name, c := range map[string]struct {
		clock Clock
		apps  []float64
		fails bool
	}{
		"unlucky schedules":        {Instructions, []float64{45, 20, 50}, false},
		"a slower best schedule":   {Instructions, []float64{23, 24, 25}, true},
		"wall times that overlap":  {Wall, []float64{30, 31, 32}, false},
		"wall times that are more": {Wall, []float64{41, 42, 43}, true},
	} {
		if r := judge(t, runs(c.clock, c.apps...), runs(c.clock, 20, 21, 40)); r.Failed() != c.fails {
			t.Errorf("%s: got %v", name, r.Checks)
		}
	}
}

func TestIncomparableBaseline(t *testing.T) {
	for want, change := range map[string]func(*Report){
		`its QEMU version is "9.0"`: func(r *Report) { r.QEMU = "9.0" },
		`its target is "other"`:     func(r *Report) { r.Target = "other" },
		`its number of runs is "3"`: func(r *Report) { r.Runs = 3 },
		`its --until is "a=1"`:      func(r *Report) { r.Until = "a=1" },
		`its clock is "wall"`:       func(r *Report) { r.Clock = Wall },
	} {
		baseline := report(usual)
		change(baseline)
		r := judge(t, report(usual.with(func(p *plan) { p.app = 500 })), baseline)
		if r.Failed() || !strings.Contains(r.verdict(), "not comparable: "+want) {
			t.Errorf("got %q, want no verdict because %s", r.verdict(), want)
		}
	}
}

func TestBudgets(t *testing.T) {
	budgets, err := Budgets(&images.Target{Budgets: map[string]string{
		"userspace": "100ms", "preload zygote": "19ms", "size ramdisk.img": "8MiB", "memory": "3.5 MiB", "memory init": "2MiB",
	}})
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"budget for memory", "budget for preload zygote", "budget for size ramdisk.img"}
	if got := failures(judge(t, report(usual), nil, budgets...)); !slices.Equal(got, want) {
		t.Errorf("%q failed, want %q", got, want)
	}

	for _, c := range [][3]string{
		{"userspace", "100", "want a time"},
		{"userspace", "-1s", "want a time"},
		{"memory", "2ms", "want a size"},
		{"userspase", "1s", `did you mean "userspace"`},
		{"service adbd", "1s", "no time"},
	} {
		budgets, err := Budgets(&images.Target{Budgets: map[string]string{c[0]: c[1]}})
		if err == nil {
			_, err = Judge(report(usual), Gate{Budgets: budgets})
		}
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s = %q gave %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestAMistypedBudgetIsNoPass(t *testing.T) {
	budgets, err := Budgets(&images.Target{Budgets: map[string]string{"kernal": "1s", "userspace": "1s"}})
	if err != nil {
		t.Fatal(err)
	}
	r, err := Judge(report(usual), Gate{Baseline: report(usual), MaxRegression: 0.02, Budgets: budgets})
	if err == nil {
		t.Error("no error")
	}
	expect(t, render(t, r.WriteText), []string{"ok    budget for userspace", "NO VERDICT"}, []string{"PASS"})
	expect(t, render(t, r.Document().WriteHTML), []string{`class="verdict undecided"`}, []string{"PASS"})
	expect(t, render(t, r.Document().WriteJUnit), []string{`errors="1"`, "kernal"}, nil)
}
