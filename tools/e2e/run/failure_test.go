package run

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// A failure must end the run by itself, with 125. One that did not would end in a time-out, with 124.
func TestFailedBootsSayWhy(t *testing.T) {
	t.Run("kernel panic", func(t *testing.T) {
		script := boottest.WriteFile(t, "crash.rc", "on init\n    write /proc/sysrq-trigger c\n")
		r := boottest.Run(t, run(t, "--rc", script, "--exec", "echo ran"))
		expect(t, r, 125, r.Stderr, "kernel panic: sysrq triggered crash")
		expect(t, r, 125, r.Stdout, "^$")
	})
	t.Run("dying zygote", func(t *testing.T) {
		broken := boottest.WriteFile(t, "broken", "#!/system/bin/sh\necho panic: my last words >&2\nexit 7\n")
		r := boottest.Run(t, run(t, "--file", broken+":/system/bin/app_process64", "--exec", "echo ran"))
		expect(t, r, 125, r.Stderr, "zygote: died 3 times.*status 7", "my last words")
	})
	t.Run("missing zygote", func(t *testing.T) {
		script := boottest.WriteFile(t, "gone.rc", "on init\n    rm /system/bin/app_process64\n")
		r := boottest.Run(t, run(t, "--rc", script))
		expect(t, r, 125, r.Stderr, "zygote cannot start.*app_process64")
	})
}

func TestTimeout(t *testing.T) {
	// The waiting machine never runs an instruction, so the limit is passed on any host.
	r := boottest.Run(t, run(t, "--timeout", "1s", "--exec", "echo ran", "--", "-S"))
	expect(t, r, 124, r.Stderr, "timed out after 1s", "init had not been heard from")
}

func TestTimeoutSaysWhatInitWaitsFor(t *testing.T) {
	script := boottest.WriteFile(t, "stuck.rc", "on post-fs\n    wait_for_prop never.set 1\n")
	g := boottest.Start(t, boottest.Options{Scripts: []string{script}})
	_, err := g.AwaitEvent(boottest.Context(t), func(e control.Event) bool { return e.Kind == control.Wait && strings.Contains(e.Name, "never.set") })
	if err != nil {
		t.Fatal(err)
	}
	ctx, expire := context.WithCancelCause(t.Context())
	expire(vm.ErrTimeout)
	err = g.AwaitBoot(ctx)
	if want := "init was waiting for `wait_for_prop never.set 1` (/vendor/etc/init/stuck.rc:2)"; !errors.Is(err, vm.ErrTimeout) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v\nwant %s", err, want)
	}
}
