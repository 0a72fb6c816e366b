package init_test

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestARebootNamesItsCause(t *testing.T) {
	const bystander = "on shutdown\n    setprop debug.bystander 1\n"
	for name, c := range map[string]struct{ script, cause string }{
		"an exec, before the host has a link": {"on early-init\n    exec - root -- /system/bin/reboot bootloader\n", "the exec of `/system/bin/reboot bootloader` ("},
		"a command":                           {"on post-fs\n    setprop sys.powerctl reboot,why\n", "`setprop sys.powerctl reboot,why` ("},
		"a service's child, while the user's command runs": {
			"\nservice late /system/bin/sh -c \"setprop sys.powerctl reboot; true\"\n    disabled\n    oneshot\n", "the service late (",
		},
	} {
		script := boottest.WriteFile(t, "cause.rc", c.script+bystander)
		r := boottest.Zygoboot(t, "run", boottest.X86, "--rc", script, "--exec", "start late; sleep 600")
		if r.Status != 125 || !strings.Contains(r.Stderr, c.cause) || !strings.Contains(r.Stderr, "cause.rc:2) asked for it") || strings.Contains(r.Stderr, "on shutdown") {
			t.Errorf("%s: %v", name, r)
		}
	}
}

func TestADaemonWithoutItsHardwareCannotEndTheBoot(t *testing.T) {
	verifier := boottest.WriteFile(t, "verifier", "#!/system/bin/sh\nexec setprop sys.powerctl reboot\n")
	script := boottest.WriteFile(t, "verify.rc", "service verifier /vendor/bin/verifier\n    disabled\non post-fs\n    exec_start verifier\n")
	r := boottest.Zygoboot(t, "run", boottest.X86, "--rc", script, "--file", verifier+":/vendor/bin/",
		"--stand-ins", "--prop", "ro.boot.pass_waits=1", "--exec", "echo up")
	if r.Status != 0 || r.Stdout != "up\n" || !strings.Contains(r.Stderr, "/vendor/bin/verifier asked for it, and is stopped instead") {
		t.Error(r)
	}
}
