package init_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// bootFirmware plans a firmware, boots it to the launcher, and runs a command there.
func bootFirmware(t *testing.T, dir, command string, flags ...string) (plan, run boottest.Result) {
	t.Helper()
	flags = append(flags, "--rc-root", dir, "--stand-ins")
	plan = boottest.Zygoboot(t, append([]string{"rc", "plan"}, flags...)...)
	if !strings.HasSuffix(plan.Stdout, "The boot would reach sys.boot_completed=1.\n") {
		t.Errorf("plan: %s", plan.Stdout[max(len(plan.Stdout)-2000, 0):]+plan.Stderr)
	}
	flags = append(flags, "--timeout", (4 * boottest.Patience).String(), "--exec", "pidof com.zygoboot.launcher >/dev/null && { "+command+"; }")
	run = boottest.Zygoboot(t, append([]string{"run"}, flags...)...)
	if run.Status != 0 {
		t.Fatal(run)
	}
	return plan, run
}

func wantTexts(t *testing.T, got string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("no %q in:\n%s", text, got)
		}
	}
}

func TestFirmware(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/firmware.txtar")
	if err != nil {
		t.Fatal(err)
	}
	files, err := txtar.FS(archive)
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "small")
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	if r := boottest.Zygoboot(t, "rc", "check", dir); r.Status != 0 || r.Stdout != "" {
		t.Errorf("check: %v", r)
	}
	const command = `until logcat -d -s init | grep -q "'display' runs a stand-in"; do sleep 1; done
		grep Uid /proc/$(getprop init.svc_debug_pid.sensors)/status; getprop; echo FIRMWARE=$FIRMWARE`
	plan, run := bootFirmware(t, dir, command, boottest.X86)

	wantTexts(t, run.Stdout, "Uid:\t2901", "FIRMWARE=small", "[test.board]: [small]", "[test.odm]: [1]", "[test.logd_script]: [1]",
		"[ro.test.product]: [1]", "[ro.product.model]: [Small]", "[ro.product.cpu.abilist]: [x86_64]")
	for _, unwanted := range []string{"test.onrestart", "ro.adb.secure"} {
		if strings.Contains(run.Stdout, unwanted) {
			t.Errorf("%s is set", unwanted)
		}
	}
	waits := []string{"wait /dev/block/bootdevice 300", "mount_all /vendor/etc/fstab.soc", "wait_for_prop apexd.status activated"}
	wantTexts(t, run.Stderr, append(waits, "ro.hardware is small", "modem_a")...)
	_, verdict, _ := strings.Cut(plan.Stdout, "\n\n")
	wantTexts(t, verdict, waits...)

	if err := os.Remove(filepath.Join(dir, "vendor/build.prop")); err != nil {
		t.Fatal(err)
	}
	if err := os.Remove(filepath.Join(dir, "vendor/etc/fstab.soc")); err != nil {
		t.Fatal(err)
	}
	wantTexts(t, boottest.Zygoboot(t, "run", "--rc-root", dir).Stderr, "give --prop ro.hardware=VALUE, one of: large, small")
}
