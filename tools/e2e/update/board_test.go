// Package update boots cards that have slots through their real loaders, and updates them as a user would.
package update

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/adbclient"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// The boards, by their loaders.
const (
	uBoot = "generic-arm64"
	ovmf  = "generic-x86_64"
)

func must(t testing.TB, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// A project is a folder with testdata/system.hcl and its keys, and an adb server that only this test uses.
type project struct {
	dir, board string
	flags      []string // of every build
}

func newProject(t testing.TB, board string, flags ...string) *project {
	t.Helper()
	boottest.Binary(t)
	p := &project{dir: t.TempDir(), board: board, flags: append(flags, "--var=board="+board)}
	must(t, os.CopyFS(p.dir, os.DirFS("testdata")))
	for _, key := range []string{"ours.pem", "other.pem"} {
		p.run(t, "openssl", "genrsa", "-out", key, "2048")
	}
	port := fmt.Sprint(boottest.FreePort(t))
	t.Setenv("ANDROID_ADB_SERVER_PORT", port)
	server := exec.Command("adb", "-P", port, "nodaemon", "server")
	// These keep the server from looking for the developer's own devices and emulators.
	for _, name := range []string{"ADB_EMU", "ADB_USB", "ADB_MDNS"} {
		t.Setenv(name, "0")
	}
	server.Env = append(os.Environ(), "HOME="+p.dir, "TMPDIR="+p.dir)
	// If this server dies, the next client starts another, which must have the same key and must end too.
	t.Setenv("ADB_VENDOR_KEYS", p.path(".android/adbkey"))
	t.Cleanup(func() { _ = exec.Command("adb", "-P", port, "kill-server").Run() })
	server.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	must(t, server.Start())
	t.Cleanup(func() { _ = server.Process.Kill(); _ = server.Wait() })
	// It makes its key before it answers. A client that names the host starts no server of its own.
	for ctx := boottest.Context(t); exec.Command("adb", "-H", "127.0.0.1", "devices").Run() != nil; time.Sleep(50 * time.Millisecond) {
		must(t, ctx.Err())
	}
	return p
}

func (p *project) path(name string) string { return filepath.Join(p.dir, name) }

func (p *project) try(t testing.TB, program string, args ...string) boottest.Result {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = p.dir
	return boottest.Run(t, cmd)
}

func (p *project) run(t testing.TB, program string, args ...string) string {
	t.Helper()
	result := p.try(t, program, args...)
	if result.Status != 0 {
		t.Fatalf("%s %q: %v", program, args, result)
	}
	return result.Stdout
}

// flash builds version 1, and returns the card that it writes.
func (p *project) flash(t testing.TB, flags ...string) string {
	t.Helper()
	p.run(t, boottest.Binary(t), append([]string{"build", "device"}, p.flags...)...)
	p.run(t, boottest.Binary(t), append([]string{"flash", "device", "card.img", "--yes"}, flags...)...)
	return p.path("card.img")
}

// ota returns the zip of a version.
func (p *project) ota(t testing.TB, version string, flags ...string) string {
	t.Helper()
	zip := p.path(version + ".zip")
	args := append([]string{"ota", "device", "-o", zip, "--var=version=" + version}, p.flags...)
	p.run(t, boottest.Binary(t), append(args, flags...)...)
	return zip
}

// A board may reboot. The test reaches it through adb alone.
type board struct {
	*project
	*boottest.Guest
	device adbclient.Device
}

func plainDrive(card string) string { return "driver=file,filename=" + card }

func (p *project) machine(t testing.TB) qemu.Spec {
	t.Helper()
	config, err := images.Load(images.LoadOptions{})
	must(t, err)
	target, err := config.Target(p.board)
	must(t, err)
	return qemu.Spec{Arch: target.Arch, Machine: *target.Machine, Firmware: target.Machine.Firmware}
}

// powerOn returns once a boot has settled. drive is the card, as a -blockdev.
func (p *project) powerOn(t testing.TB, drive string) *board {
	t.Helper()
	serial := fmt.Sprint("127.0.0.1:", boottest.FreePort(t))
	spec := p.machine(t)
	spec.Args = []string{
		"-action", "reboot=reset",
		"-blockdev", "node-name=card," + drive, "-device", "virtio-blk-pci,drive=card,bootindex=0",
		"-netdev", "user,id=lan,restrict=on,hostfwd=tcp:" + serial + "-:5555", "-device", "virtio-net-pci,netdev=lan,romfile=",
	}
	b := &board{p, boottest.StartSpec(t, spec), adbclient.Device{Serial: serial}}
	// QEMU takes connections for a guest that cannot yet, and adb would wait long on one of those.
	must(t, b.AwaitConsole(boottest.Context(t), "adbd: listening"))
	must(t, b.device.AwaitNewBoot(boottest.Context(t), "", settled))
	return b
}

var settled = sysprop.Condition{Name: ota.SettledProperty, Value: "1"}

func (b *board) reboot(t testing.TB) {
	t.Helper()
	must(t, b.device.Reboot(boottest.Context(t), settled))
}

// sh returns the words that a command prints, with one space between them.
func (b *board) sh(t testing.TB, command string) string {
	t.Helper()
	out, err := b.device.Shell(boottest.Context(t), "exec 2>&1; "+command)
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	return strings.Join(strings.Fields(out), " ")
}

func (b *board) expect(t testing.TB, command, pattern string) {
	t.Helper()
	if got := b.sh(t, command); !regexp.MustCompile("^(" + pattern + ")$").MatchString(got) {
		t.Errorf("%s printed %q, want %s", command, got, pattern)
	}
}

// update runs `zygoboot update`. It must succeed if failure is empty, and otherwise fail with those words.
func (b *board) update(t testing.TB, zip, failure string, flags ...string) {
	t.Helper()
	result := b.try(t, boottest.Binary(t), append([]string{"update", zip, b.device.Serial}, flags...)...)
	if (result.Status == 0) != (failure == "") || !strings.Contains(result.Stderr, failure) {
		t.Fatalf("update %s: want the failure %q, got %v", filepath.Base(zip), failure, result)
	}
}
