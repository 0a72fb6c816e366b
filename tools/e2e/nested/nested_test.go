//go:build long

// Package nested runs a release of zygoboot under KVM, on hosts that are themselves emulated, so that it needs no KVM of this host.
//
//	go test -tags=long -timeout=2h -v ./tools/e2e/nested
package nested

import (
	"image/png"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// trialEntries is more than the trial machine accounts for, and far less than any real one does.
const trialEntries = 200

func TestX86(t *testing.T) {
	build, err := qemuhost.Identify(t.Context(), initramfs.X86_64)
	if err != nil {
		t.Fatal(err)
	}
	// Under QEMU 7.2's AMD-V, the inner kernel is interrupted while it holds a lock that the interrupt needs.
	if !build.AtLeast(10, 0) {
		t.Skipf("PATH has QEMU %s, and emulating AMD-V takes QEMU 10", build.Version)
	}
	testKVM(t, x86)
}

func TestARM64(t *testing.T) { testKVM(t, arm64) }

// underKVM runs a verb that must succeed, in a guest that KVM ran, and print what the pattern matches.
func (o outer) underKVM(t *testing.T, pattern, verb string, args ...string) boottest.Result {
	t.Helper()
	r, entries := o.zygoboot(t, append([]string{verb, "--timeout", patience.String()}, args...)...)
	if r.Status != 0 || !regexp.MustCompile(pattern).MatchString(r.Stdout) || entries <= trialEntries {
		t.Fatalf("want %q and KVM, got %d entries and %v", pattern, entries, r)
	}
	return r
}

func testKVM(t *testing.T, h host) {
	o := h.boot(t)
	wantSaved := func(t *testing.T, r boottest.Result, want bool) {
		t.Helper()
		if strings.Contains(r.Stderr, "and save it") != want {
			t.Errorf("was a machine to be saved? %v, but got %v", want, r)
		}
	}

	t.Run("doctor", func(t *testing.T) {
		r, entries := o.zygoboot(t, "doctor", h.target)
		if !regexp.MustCompile(`ok +kvm`).MatchString(r.Stdout) || entries == 0 || entries > trialEntries {
			t.Errorf("got %d entries and %v", entries, r)
		}
	})
	t.Run("the remedy", func(t *testing.T) {
		o.Sh(t, "mv /dev/kvm /dev/kvm.hidden")
		defer o.Sh(t, "mv /dev/kvm.hidden /dev/kvm")
		r, entries := o.zygoboot(t, "run", h.target, "--dry-run")
		if !strings.Contains(r.Stderr, "--device /dev/kvm") || !strings.Contains(r.Stdout, "-accel tcg") || entries != 0 {
			t.Errorf("got %d entries and %v", entries, r)
		}
	})
	t.Run("run, with a share", func(t *testing.T) {
		o.Sh(t, "cd "+mountPoint+"/work && mkdir shared && echo from the host >shared/in")
		o.underKVM(t, `^\d+\n\d+\nfrom the host\n$`, "run", h.target, "--share", "shared:/mnt/shared", "--exec",
			"pidof system_server && until pidof com.zygoboot.hello32; do sleep 1; done && cat /mnt/shared/in && echo from the guest >/mnt/shared/out")
		if got := o.Sh(t, "cat "+mountPoint+"/work/shared/out"); got != "from the guest" {
			t.Errorf("the guest wrote %q", got)
		}
	})
	t.Run("exec, which saves and resumes", func(t *testing.T) {
		first := o.underKVM(t, `^\w+ false \d+\n$`, "exec", "./probe", "fresh")
		second := o.underKVM(t, `^\w+ false \d+\n$`, "exec", "./probe", "fresh")
		wantSaved(t, first, true)
		wantSaved(t, second, false)
		if strings.Fields(first.Stdout)[0] == strings.Fields(second.Stdout)[0] {
			t.Errorf("both drew the random text of %q", first.Stdout)
		}
		wantSaved(t, o.underKVM(t, `^true $`, "exec", "./probe", "write", "result"), false)
		if got := o.Sh(t, "cat "+mountPoint+"/work/result"); got != "written" {
			t.Errorf("the program wrote %q", got)
		}
	})
	t.Run("the display, saved and resumed", func(t *testing.T) {
		r := o.underKVM(t, `Status: ok`, "run", h.target, "--warm", "--screenshot", "screen.png", "--exec", "am start -W -n com.zygoboot.settings/.Main")
		wantSaved(t, r, true)
		screen, err := png.Decode(strings.NewReader(o.Try(t, "cat "+mountPoint+"/work/screen.png").Stdout))
		if err != nil {
			t.Fatal(err)
		}
		shades := map[uint32]bool{}
		for y := range screen.Bounds().Dy() {
			for x := range screen.Bounds().Dx() {
				red, _, _, _ := screen.At(x, y).RGBA()
				shades[red] = true
			}
		}
		if len(shades) < 16 { // the edges of letters have more, and QEMU's own notice of a blank screen has two
			t.Errorf("the screen has only %d shades, so no text was drawn", len(shades))
		}
	})
}
