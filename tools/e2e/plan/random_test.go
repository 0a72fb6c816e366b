package plan_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/bootplan"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestPlanHasTheVerdictOfABoot(t *testing.T) { testVerdicts(t, 0, 6) }

// testVerdicts boots the systems made from a range of seeds, which must hold both verdicts.
func testVerdicts(t *testing.T, first, end uint64) {
	verdicts := map[bool]bool{}
	for seed := first; seed < end; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			o := randomSystem(t, rand.New(rand.NewPCG(seed, 0)))
			plan := planOf(t, o)
			verdicts[plan.Completes] = true
			t.Logf("completes: %v; blocks: %d; %s", plan.Completes, len(plan.Blocks), plan.Reason)
			checkVerdict(t, boottest.Start(t, o), plan)
		})
	}
	if len(verdicts) == 1 && end-first > 1 {
		t.Errorf("every seed gives the same verdict: %v", verdicts)
	}
}

func planOf(t *testing.T, o boottest.Options) *bootplan.BootPlan {
	r := o.Request(t)
	target, err := r.Resolve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	root, err := r.Files(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	props, _ := rc.BootProperties(root, target.KernelCmdline())
	plan, err := bootplan.Plan(root, props)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func checkVerdict(t *testing.T, g *boottest.Guest, plan *bootplan.BootPlan) {
	await := func(kind control.Kind, detail string) {
		if _, err := g.AwaitEvent(boottest.Context(t), func(e control.Event) bool { return e.Kind == kind && e.Detail == detail }); err != nil {
			t.Fatalf("the boot has no %s at %s: %v", kind, detail, err)
		}
	}
	switch last := plan.Steps[len(plan.Steps)-1]; {
	case plan.Completes:
		if err := g.AwaitBoot(boottest.Context(t)); err != nil {
			t.Fatalf("the plan completes, and the boot does not: %v", err)
		}
	case len(plan.Blocks) > 0:
		await(control.Wait, last.Command.Pos.String())
	default:
		await(control.Action, last.Action.Pos.String())
	}
	if len(plan.Blocks) == 0 {
		var states []string
		for _, name := range append([]string{"zygote", "zygote_secondary", "servicemanager"}, randomServices...) {
			states = append(states, fmt.Sprintf(`test "$(getprop init.svc.%s)" = %q`, name, plan.Properties["init.svc."+name]))
		}
		g.Eventually(t, strings.Join(states, " && "))
	}
	if !plan.Completes {
		// That something never happens cannot be waited for. A slow machine can only make this miss a fault.
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		if g.AwaitBoot(ctx) == nil {
			t.Errorf("the boot completes, and the plan does not")
		}
	}
}

var randomServices = []string{"s0", "s1", "s2", "s3"}

func pick(r *rand.Rand, choices ...string) string { return choices[r.IntN(len(choices))] }

// randomSystem makes a top-level script whose outcome does not depend on timing.
// Only its mount_all can start the zygotes' class.
func randomSystem(t *testing.T, r *rand.Rand) boottest.Options {
	var b strings.Builder
	b.WriteString(`import /system/etc/init/hw/init.${ro.zygote}.rc
service ueventd /system/bin/ueventd
on early-init
    start ueventd
on init
    start servicemanager
on late-init
    trigger fs
    trigger post-fs
    trigger late-fs
    trigger boot
on fs
    mount_all /vendor/etc/fstab.random
`)
	for _, name := range randomServices {
		fmt.Fprintf(&b, "service %s %s\n", name, pick(r, "/system/bin/sleep 1000", "/system/bin/sleep 1000", "/vendor/bin/absent"))
		fmt.Fprintf(&b, "    class %s\n    %s\n", pick(r, "a", "b"), pick(r, "disabled", ""))
	}
	fmt.Fprintf(&b, "service once %s\n    oneshot\n    disabled\n", pick(r, "/system/bin/true", "/vendor/bin/absent"))
	for _, event := range []string{"post-fs", "late-fs", "boot"} {
		fmt.Fprintf(&b, "on %s\n", event)
		for range 5 {
			fmt.Fprintf(&b, "    %s\n", randomCommand(r))
		}
	}
	fmt.Fprintf(&b, "on nonencrypted\n    %s\n", pick(r, "class_start main", "class_start main", "start zygote"))

	var fstab strings.Builder
	for range 3 {
		fmt.Fprintln(&fstab, randomEntry(r))
	}
	t.Logf("init.rc:\n%s\nfstab:\n%s", &b, &fstab)
	o := boottest.Options{
		RCRoot:   filepath.Dir(boottest.WriteFile(t, "init.rc", b.String())),
		Files:    []initramfs.Copy{{Source: boottest.WriteFile(t, "fstab", fstab.String()), Path: "/vendor/etc/fstab.random"}},
		StandIns: r.IntN(2) == 0,
		Props:    map[string]string{"ro.zygote": pick(r, "zygote64", "zygote64_32")},
	}
	if r.IntN(4) == 0 {
		o.Props[standin.PassWaits] = "1"
	}
	return o
}

func randomCommand(r *rand.Rand) string {
	service, class := pick(r, randomServices...), pick(r, "a", "b")
	if r.IntN(12) == 0 { // these can block
		return pick(r, "wait_for_prop test.ready 1", "wait_for_prop init.svc."+service+" stopped",
			"start once\n    wait_for_prop init.svc.once stopped", "exec /system/bin/sleep 1000")
	}
	// A service that is enabled again before it has died comes back, so each stop is waited for.
	stopped := "stop " + service + "\n    wait_for_prop init.svc." + service + " stopped"
	return pick(r, "start "+service, stopped, "enable "+service, "class_start "+class, "class_start "+class,
		"exec_start once", "setprop test.ready 1", "class_reset "+class)
}

func randomEntry(r *rand.Rand) string {
	target := pick(r, "/mnt/a", "/mnt/b", "/mnt/c")
	if r.IntN(10) == 0 {
		return "/dev/block/by-name/absent " + target + " ext4 ro " + pick(r, "defaults", "defaults", "wait")
	}
	return pick(r,
		"tmpfs "+target+" tmpfs ro,context=u:object_r:a:s0 defaults",
		"tmpfs /system tmpfs ro defaults",
		"tmpfs /system/bin tmpfs ro first_stage_mount",
		"absent "+target+" ext4 ro logical,slotselect",
		"LABEL=absent "+target+" ext4 ro defaults",
		"/dev/block/by-name/absent /mnt/optional ext4 ro nofail",
	)
}
