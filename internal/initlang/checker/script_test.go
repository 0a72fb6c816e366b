package checker

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/zygoboot/zygoboot/internal/initlang/bootplan"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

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
		{"Parse", func(root fstest.MapFS) error {
			_, ps := syntax.Parse(langtest.InitRC, root[rootfs.Path(langtest.InitRC)].Data)
			return ps.Err()
		}},
		{"Check", func(root fstest.MapFS) error { ps, err := System(root, unset); return errors.Join(err, ps.Err()) }},
		{"Plan", func(root fstest.MapFS) error {
			_, err := bootplan.Plan(root, rc.Properties{"ro.bootmode": "x"})
			return err
		}},
	} {
		b.Run(job.name, func(b *testing.B) {
			// The small input is run ten times, so that both sides meet the collector as often.
			roots, repeats := []fstest.MapFS{langtest.Files{langtest.InitRC: small}.FS(), langtest.Files{langtest.InitRC: large}.FS()}, []int{10, 1}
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
	for _, k := range keyword.Commands() {
		f.Add("service 1 " + langtest.InitRC + "\non init\n" + k.Name + strings.Repeat(" 1", k.Min))
	}
	for _, k := range keyword.Options() {
		f.Add("on init\nstart s\nservice s " + langtest.InitRC + "\n" + k.Name + strings.Repeat(" 1", k.Min))
	}
	f.Fuzz(func(t *testing.T, text string) {
		root := langtest.Files{langtest.InitRC: text}.FS()
		problems, err := System(root, unset)
		if err != nil {
			t.Fatal(err)
		}
		langtest.WantWellFormed(t, problems)
		langtest.WantWellFormed(t, Files(root, []string{"."}, strings.Clone, root))
		if _, err := bootplan.Plan(root, nil); err != nil {
			t.Fatal(err)
		}
	})
}
