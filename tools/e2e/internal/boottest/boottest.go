// Package boottest boots real guests for tests.
//
//	func TestProperties(t *testing.T) {
//		g := boottest.Boot(t, boottest.Options{Props: map[string]string{"ro.x": "1"}})
//		t.Run("set by the host", func(t *testing.T) {
//			if got := g.Sh(t, "getprop ro.x"); got != "1" {
//				t.Errorf("ro.x = %q", got)
//			}
//		})
//	}
//
// Everything here skips under -short, and otherwise fails for want of QEMU or a kernel.
package boottest

import (
	"cmp"
	"context"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/request"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// The built-in targets for QEMU.
const (
	X86   = "qemu-x86_64"
	ARM64 = "qemu-arm64"
)

// SELinuxVariable may name a mode. [Boot] and [Start] then give SELinux to every guest, and any denial fails its test.
const SELinuxVariable = "ZYGOBOOT_TEST_SELINUX"

// Patience is how long a boot, or a step in a guest, may take on a busy machine.
const Patience = 4 * time.Minute

// Options are `zygoboot run`'s flags.
type Options struct {
	Target string            // X86 if empty
	Config string            // --config
	Vars   map[string]string // --var

	Props    map[string]string // --prop
	Scripts  []string          // --rc; see WriteFile
	RCRoot   string            // --rc-root
	StandIns bool              // --stand-ins
	Files    []initramfs.Copy  // --file
	Android  []string          // --android

	SELinux images.SELinuxMode // --selinux; see also [SELinuxVariable]
	Policy  []string           // --sepolicy

	Data       string       // --data
	ADBPort    int          // --adb; see FreePort
	Shares     []qemu.Share // --share
	BootImage  string       // --boot-img
	VendorBoot string       // --vendor-boot
	DryRun     bool         // --dry-run, so the machine has no link

	Memory int      // in MiB, in place of the target's
	Args   []string // for QEMU
}

// Boot builds and boots a target and waits for sys.boot_completed=1. The
// machine stops when the test ends.
func Boot(t testing.TB, o Options) *Guest {
	t.Helper()
	g := Start(t, o)
	if err := g.AwaitBoot(Context(t)); err != nil {
		t.Fatalf("booting %s: %v", cmp.Or(o.Target, X86), err)
	}
	return g
}

// Start is Boot without the wait. Commands run as soon as init has started hostlink.
func Start(t testing.TB, o Options) *Guest {
	t.Helper()
	isAmbient := o.SELinux == "" && o.BootImage == "" && os.Getenv(SELinuxVariable) != ""
	if isAmbient {
		o.SELinux = images.SELinuxMode(os.Getenv(SELinuxVariable))
	}
	g := StartSpec(t, Spec(t, o))
	if isAmbient {
		t.Cleanup(func() { g.ExpectNoDenial(t) })
	}
	return g
}

// StartSpec starts a machine that the test has described or adjusted itself.
func StartSpec(t testing.TB, spec qemu.Spec) *Guest {
	t.Helper()
	skipIfShort(t)
	m, err := qemu.Start(spec)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		m.Close()
		if console := m.Console(); t.Failed() {
			t.Logf("the console ended with:\n%s", console[max(len(console)-3000, 0):])
		}
	})
	return &Guest{m}
}

// Spec builds a target and returns the machine that `zygoboot run` would boot.
func Spec(t testing.TB, o Options) qemu.Spec {
	t.Helper()
	skipIfShort(t)
	m, err := o.Request(t).Prepare(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Spec.Close)
	return m.Spec
}

// Request returns what `zygoboot run` would make of the flags.
func (o Options) Request(t testing.TB) *request.Request {
	r := &request.Request{
		Target: cmp.Or(o.Target, X86), Vars: o.Vars, Out: t.TempDir(), Notes: io.Discard,
		Android: o.Android, SELinux: o.SELinux, Policy: o.Policy, DryRun: o.DryRun,
		Machine: qemu.Options{
			Overlay: initramfs.Overlay{Props: o.Props, Scripts: o.Scripts, RCRoot: o.RCRoot, StandIns: o.StandIns, Files: o.Files},
			Data:    o.Data, ADBPort: o.ADBPort, BootImage: o.BootImage, VendorBoot: o.VendorBoot, Shares: o.Shares,
			Memory: o.Memory, Args: o.Args,
		},
	}
	if o.Config != "" {
		r.Configs = []string{o.Config}
	}
	return r
}

// Context returns a context that ends with the test, or after Patience.
func Context(t testing.TB) context.Context {
	ctx, cancel := vm.WithLimit(t.Context(), Patience)
	t.Cleanup(cancel)
	return ctx
}

// WriteFile writes a file, such as an init script, that lasts as long as the
// test, and returns its path. One that starts with #! is executable.
func WriteFile(t testing.TB, name, text string) string {
	t.Helper()
	path, mode := filepath.Join(t.TempDir(), name), os.FileMode(0o644)
	if strings.HasPrefix(text, "#!") {
		mode = 0o755
	}
	if err := os.WriteFile(path, []byte(text), mode); err != nil {
		t.Fatal(err)
	}
	return path
}

// FreePort returns a port of 127.0.0.1 that nothing listens on.
func FreePort(t testing.TB) int {
	t.Helper()
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port
}

func skipIfShort(t testing.TB) {
	if testing.Short() {
		t.Skip("-short leaves out the tests that build or boot a guest")
	}
}
