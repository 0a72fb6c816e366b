// Package binder tests boot/binder and servicemanager against the kernel's driver.
package binder

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A machine is a target and the Go architectures of its two kinds of process.
type machine struct{ target, arch64, arch32 string }

var (
	x86   = machine{boottest.X86, "amd64", "386"}
	arm64 = machine{boottest.ARM64, "arm64", "arm"}
)

func guestTests(t testing.TB, arch string) initramfs.Copy {
	return boottest.Program{Package: "./tools/e2e/binder/guest", GOARCH: arch, Test: true, Flags: []string{"-tags=guest"}}.Compile(t)
}

func TestX86(t *testing.T) { testBinder(t, x86) }

func testBinder(t *testing.T, m machine) {
	wide, narrow := guestTests(t, m.arch64), guestTests(t, m.arch32)
	lazy := "service lazy " + narrow.Path + " -lazy\n    interface aidl test.ILazy/default\n    oneshot\n    disabled\n"
	g := boottest.Boot(t, boottest.Options{
		Target: m.target, Files: []initramfs.Copy{wide, narrow}, Scripts: []string{boottest.WriteFile(t, "lazy.rc", lazy)},
	})
	t.Run("64 calls 32", func(t *testing.T) { g.RunTests(t, wide.Path, "-peer", narrow.Path) })
	t.Run("32 calls 64", func(t *testing.T) { g.RunTests(t, narrow.Path, "-peer", wide.Path, "-test.skip=Lazy") })

	t.Run("a refused header is logged", func(t *testing.T) {
		g.Sh(t, `logcat -d -s Parcel | grep 'test.IPeer refused call .*: the call is for'`)
	})

	t.Run("service", func(t *testing.T) {
		for command, want := range map[string]string{
			"service list":                 `^Found \d+ services:\n0\tactivity: \[\S+\]\n(?s:.*)\tmanager: \[android.os.IServiceManager\]`,
			"service check activity":       `^Service activity: found$`,
			"service check nothing":        `^Service nothing: not found$`,
			"service call manager 7 s16 x": `^Result: Parcel\(00000000 00000000   '\.{8}'\)$`,
		} {
			if got := g.Sh(t, command); !regexp.MustCompile(want).MatchString(got) {
				t.Errorf("%s printed %q, want %s", command, got, want)
			}
		}
		if r := g.Try(t, "service call nothing 1"); r.Status != 10 || !strings.Contains(r.Stderr, "service list") {
			t.Errorf("calling no service: %v", r)
		}
	})

	t.Run("servicemanager restarts", func(t *testing.T) {
		old := g.Sh(t, "pidof system_server")
		g.Sh(t, "kill -9 $(pidof servicemanager)")
		g.Eventually(t, `now=$(pidof system_server) && [ "$now" != `+old+` ] && service check activity | grep -q ': found'`)
	})
}

// With an Android tree all our own processes change dialect together. These two are the furthest from Android 12's.
func TestOtherDialects(t *testing.T) {
	tests := guestTests(t, x86.arch64)
	for sdk, dialect := range map[string]string{"28": "9", "36": "16"} {
		t.Run(sdk, func(t *testing.T) {
			props := map[string]string{"ro.android.sdk": sdk, "ro.android.binder": dialect}
			g := boottest.Boot(t, boottest.Options{Props: props, Files: []initramfs.Copy{tests}})
			g.RunTests(t, tests.Path, "-test.run=ServiceManager")
			g.Sh(t, "dumpsys activity | grep 'mResumedActivity.*launcher'")
			if sdk == "36" { // whose libraries wait for these
				g.Eventually(t, `[ "$(getprop servicemanager.ready) $(getprop logd.ready)" = "true true" ]`)
			}
		})
	}
}

// BenchmarkRoundTrip reports a binder round trip against a Unix socket's in the
// same guest, in wall time and on the instruction clock. The guest's benchmark
// says what is measured.
func BenchmarkRoundTrip(b *testing.B) {
	metric := regexp.MustCompile(`([\d.]+) (\S*(?:binder|socket)\S*)`)
	for _, m := range []machine{x86, arm64} {
		for _, clock := range []string{"wall", "instructions"} {
			b.Run(m.target+"/"+clock, func(b *testing.B) {
				tests := guestTests(b, m.arch64)
				spec := boottest.Spec(b, boottest.Options{Target: m.target, Files: []initramfs.Copy{tests}})
				spec.InstructionClock = clock == "instructions"
				g := boottest.StartSpec(b, spec)
				if err := g.AwaitBoot(boottest.Context(b)); err != nil {
					b.Fatal(err)
				}
				var out string
				for b.Loop() {
					out = g.RunTests(b, tests.Path, "-test.run=^$", "-test.bench=RoundTrip", "-test.benchtime=21x")
				}
				_, figures, _ := strings.Cut(out, " ns/op")
				for _, match := range metric.FindAllStringSubmatch(figures, -1) {
					value, _ := strconv.ParseFloat(match[1], 64)
					b.ReportMetric(value, match[2])
				}
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}
