package rc

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"time"
	"unicode"
	"unicode/utf8"
)

func TestParseJudgesNothing(t *testing.T) {
	sections, problems := Parse("f", []byte("on a && b\n  nonsense ${x}\nimport /i\nservice s\non a && b\n"))
	wantProblems(t, problems)
	wantEqual(t, sections, []Section{
		{Statement{Pos{"f", 1}, "on", []string{"a", "&&", "b"}}, []Statement{{Pos{"f", 2}, "nonsense", []string{"${x}"}}}},
		{Statement: Statement{Pos{"f", 3}, "import", []string{"/i"}}},
		{Statement: Statement{Pos{"f", 4}, "service", []string{"s"}}},
		{Statement: Statement{Pos{"f", 5}, "on", []string{"a", "&&", "b"}}},
	})
}

// sampleScript returns n distinct services and actions, in the proportions of a device's scripts.
func sampleScript(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, `# Service %[1]d, and a comment of the usual length that says why it is needed here.
service daemon%[1]d /vendor/bin/daemon --id=%[1]d \
        --config "/vendor/etc/daemon %[1]d.conf"
    class main
    user system
    group system inet vendor_daemon
    socket daemon%[1]d stream 0660 system system
    onrestart restart daemon0

on boot
    mkdir /data/vendor/daemon%[1]d 0770 system system
    chown system system /sys/devices/platform/soc/%[1]d/enable
    chmod 0660 /sys/devices/platform/soc/%[1]d/enable
    write /sys/devices/platform/soc/%[1]d/mode ${ro.vendor.mode:-normal}
    setprop vendor.daemon%[1]d.ready 1

on property:vendor.daemon%[1]d.ready=1 && property:ro.bootmode=*
    start daemon%[1]d

`, i)
	}
	return b.String()
}

// BenchmarkTenTimesTheInput reports how much longer ten times the text takes.
// The smaller input is as large as the scripts of five Android releases and a phone together.
func BenchmarkTenTimesTheInput(b *testing.B) {
	small, large := sampleScript(450), sampleScript(4500)
	for _, job := range []struct {
		name string
		run  func(root fstest.MapFS) error
	}{
		{"Parse", func(root fstest.MapFS) error { _, ps := Parse(initRC, root[fsPath(initRC)].Data); return ps.Err() }},
		{"Check", func(root fstest.MapFS) error { ps, err := Check(root, unset); return errors.Join(err, ps.Err()) }},
		{"Plan", func(root fstest.MapFS) error { return errOf(Plan(root, Properties{"ro.bootmode": "x"})) }},
	} {
		b.Run(job.name, func(b *testing.B) {
			// The small input is run ten times, so that both sides meet the collector as often.
			roots, repeats := []fstest.MapFS{files{initRC: small}.fs(), files{initRC: large}.fs()}, []int{10, 1}
			var took [2]time.Duration
			for b.Loop() {
				for i, root := range roots {
					start := time.Now()
					for range repeats[i] {
						if err := job.run(root); err != nil {
							b.Fatal(err)
						}
					}
					took[i] += time.Since(start)
				}
			}
			b.ReportMetric(10*took[1].Seconds()/took[0].Seconds(), "times-as-long")
			b.ReportMetric(float64(len(large)*b.N)/1e6/took[1].Seconds(), "MB/s")
		})
	}
}

// FuzzScript takes any text through the parser, the checker and the planner.
func FuzzScript(f *testing.F) {
	f.Add(sampleScript(1))
	f.Add("import /system/etc/init/hw\non init\n  mount_all /init.rc --late\n  exec - root -- \"a\n")
	for _, k := range commands {
		f.Add("service 1 " + initRC + "\non init\n" + k.Name + strings.Repeat(" 1", k.Min))
	}
	for _, k := range options {
		f.Add("on init\nstart s\nservice s " + initRC + "\n" + k.Name + strings.Repeat(" 1", k.Min))
	}
	f.Fuzz(func(t *testing.T, text string) {
		root := files{initRC: text}.fs()
		problems, err := Check(root, unset)
		if err != nil {
			t.Fatal(err)
		}
		wantWellFormed(t, problems)
		wantWellFormed(t, CheckFiles(root, []string{"."}, strings.Clone, root))
		if _, err := Plan(root, nil); err != nil {
			t.Fatal(err)
		}
	})
}

func wantWellFormed(t *testing.T, problems Problems) {
	for _, p := range problems {
		if line := p.String(); p.Pos.Line < 1 || strings.ContainsFunc(line, unicode.IsControl) || !utf8.ValidString(line) {
			t.Errorf("not a plain line with a position: %q", line)
		}
	}
}
