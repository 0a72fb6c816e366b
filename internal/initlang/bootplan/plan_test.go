package bootplan

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

func planOf(t *testing.T, script string, props rc.Properties) *BootPlan {
	t.Helper()
	plan, err := Plan(langtest.Files{
		langtest.InitRC: script, "/p": "", "/ueventd": "", "/servicemanager": "", "/app_process": "", "/bin/sleep": "", "/init.zygote64_32.rc": "",
		"/fstab": "tmpfs /a tmpfs ro defaults", "/fstab.waits": "/dev/a /a ext4 ro wait", "/fstab.fails": langtest.SampleFstab,
	}.FS(), props)
	if err != nil {
		t.Fatal(err)
	}
	langtest.WantProblems(t, plan.Problems)
	return plan
}

// outcomes lists each command that starts a service or has a note.
func outcomes(plan *BootPlan) (lines []string) {
	for _, step := range plan.Steps {
		results := step.Notes
		for _, s := range step.Started {
			results = append(results, "+"+s.Name)
		}
		if len(results) > 0 {
			lines = append(lines, step.Command.String()+" -> "+strings.Join(results, " "))
		}
	}
	return lines
}

const bootScript = `
service ueventd /ueventd
	disabled
service servicemanager /servicemanager
service zygote /app_process --start-system-server
service absent /absent
service later /p
	disabled
service once /p
	class other
	oneshot
on early-init
	start ueventd
	setprop ro.x 1
	setprop ro.x 2
	write /a ${nothing}
	restorecon /a
on fs
	mount_all /fstab
on nonencrypted
	class_start default
	setprop ctl.start once
	start once
	wait_for_prop init.svc.once stopped
on property:sys.boot_completed=1
	enable ${name:-later}
`

func TestPlan(t *testing.T) {
	plan := planOf(t, bootScript, nil)
	langtest.WantEqual(t, outcomes(plan), []string{
		"start ueventd -> +ueventd",
		`setprop ro.x 2 -> fails: ro.x is read-only, and is already "1"`,
		`write /a ${nothing} -> fails: property "nothing" is not set; set it, or write ${nothing:-DEFAULT}`,
		"restorecon /a -> no effect: there is no SELinux",
		"class_start default -> absent does not start: there is no /absent +servicemanager +zygote",
		"setprop ctl.start once -> fails: " + sysprop.ErrControlFromScript.Error(),
		"start once -> +once",
		"enable later -> +later",
	})
	if !plan.Completes || plan.Endless || len(plan.Blocks) > 0 {
		t.Errorf("the plan ends with %v, %v, %v", plan.Completes, plan.Endless, plan.Blocks)
	}
	langtest.WantEqual(t, outcomes(planOf(t, bootScript, rc.Properties{"ro.boot.stand_ins": "1"}))[4], "class_start default -> +servicemanager +zygote +absent")
	langtest.WantEqual(t, planOf(t, bootScript, rc.Properties{"persist.init.dont_start_class.default": "1"}).Completes, false)
}

func TestPlanFindsEveryBlock(t *testing.T) {
	plan := planOf(t, "on init\nwait_for_prop a 1\nwait_for_prop given 1\nwait_for_prop b 2\n"+bootScript, rc.Properties{"given": "1"})
	var lines []int
	for _, step := range plan.Blocks {
		lines = append(lines, step.Command.Pos.Line)
	}
	langtest.WantEqual(t, lines, []int{2, 4})
	langtest.WantEqual(t, plan.Steps[len(plan.Steps)-1].Command.String(), "wait_for_prop a 1")
	langtest.WantEqual(t, plan.Completes, false)
}

func TestStandInsAnswerWithTheGivenValue(t *testing.T) {
	const script = "on init\nsetprop status \"\"\non late-init\nwait_for_prop status ready\n"
	plan := planOf(t, script, rc.Properties{"status": "ready", "ro.boot.stand_ins": "1"})
	var steps []string
	for _, step := range plan.Steps[1:] {
		steps = append(steps, fmt.Sprint(step.First, " ", step.Command, " ", step.Last))
	}
	langtest.WantEqual(t, steps, []string{"true setprop status ready false", "false wait_for_prop status ready true"})
	langtest.WantEqual(t, len(plan.Blocks), 0)
	langtest.WantEqual(t, len(planOf(t, script, rc.Properties{"status": "ready"}).Blocks), 1)
	langtest.WantEqual(t, len(planOf(t, script, rc.Properties{"ro.boot.stand_ins": "1"}).Blocks), 1)
}

func TestPlanFindsForgottenServices(t *testing.T) {
	plan := planOf(t, bootScript+"service lost /p\nclass unstarted", nil)
	if len(plan.Forgotten) != 1 || plan.Forgotten[0].Name != "lost" {
		t.Errorf("forgotten: %v, want only lost", plan.Forgotten)
	}
}

func TestPlanEnds(t *testing.T) {
	langtest.WantEqual(t, planOf(t, "on init\ntrigger init\ntrigger init", nil).Endless, true)
	langtest.WantEqual(t, planOf(t, "on init\nsetprop a 1", nil).Completes, false)
	down := planOf(t, "on init\nsetprop sys.powerctl shutdown\nwrite /never 1\non shutdown\nwrite /last 1", nil)
	langtest.WantEqual(t, len(down.Steps), 2)
	langtest.WantEqual(t, down.Steps[1].Command.Args[0], "/last")
}

func TestPlanVerdicts(t *testing.T) {
	standIns := rc.Properties{standin.StandIns: "true"}
	firmware := rc.Properties{standin.StandIns: "1", standin.PassWaits: "1"}
	const oneshot = "service o /absent\noneshot\ndisabled\non init\nstart o\nwait_for_prop init.svc.o stopped\n"
	withFstab := func(name string) string { return strings.Replace(bootScript, "/fstab", name, 1) }
	for name, c := range map[string]struct {
		script string
		props  rc.Properties
		want   string // in the reason; "completes", or the keyword that blocks
	}{
		"an absent device that is waited for": {withFstab("/fstab.waits"), nil, "completes"},
		"one that is not":                     {withFstab("/fstab.fails"), nil, "does not fire nonencrypted: /fstab.fails:3"},
		"one that is not, in a firmware":      {withFstab("/fstab.fails"), firmware, "completes"},
		"no mount_all in a firmware":          {strings.Replace(bootScript, "on fs", "on never", 1), firmware, "completes"},
		"a oneshot's stand-in":                {bootScript + oneshot, standIns, "completes"},
		"a service that never ran":            {bootScript + "on init\nstop later\nwait_for_prop init.svc.later stopped", nil, "completes"},
		"an exec that does not end":           {bootScript + "on init\nexec /bin/sleep 1000", nil, "exec"},
		"a hidden program":                    {bootScript + "on init\nmount tmpfs t /bin\nexec /bin/sleep 1000", nil, "completes"},
		"servicemanager stopped":              {bootScript + "on nonencrypted\nstop servicemanager", nil, "without servicemanager"},
		"no secondary zygote":                 {bootScript, rc.Properties{"ro.zygote": "zygote64_32"}, "without the secondary"},
		"reboot_on_failure":                   {bootScript + "service r /absent\nreboot_on_failure reboot", nil, "given up when r"},
		"a class held back":                   {bootScript, rc.Properties{"persist.init.dont_start_class.default": "yes"}, "without"},
		"an absent daemon in a firmware":      {bootScript + "on init\nwait_for_prop a 1", firmware, "completes"},
		"a milestone in a firmware":           {bootScript + "on init\nwait_for_prop dev.bootcomplete 1", firmware, "wait_for_prop"},
	} {
		plan := planOf(t, c.script, c.props)
		got := plan.Reason
		if plan.Completes {
			got = "completes"
		} else if len(plan.Blocks) > 0 {
			got = plan.Blocks[0].Command.Keyword
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestPlanRefusesToEncryptADisk(t *testing.T) {
	root := langtest.Files{
		langtest.InitRC: "on init\nmount_all /fstab\non never\nmkdir /data/a 0700 0 0 encryption=Require",
		"/fstab":        "/dev/block/by-name/userdata /data ext4 noatime wait",
	}.FS()
	for userdata, isRefused := range map[string]bool{"": false, "1": true} {
		plan, err := Plan(root, rc.Properties{"ro.boot.userdata": userdata})
		if err != nil {
			t.Fatal(err)
		}
		langtest.WantEqual(t, strings.Contains(plan.Reason, "asks for encryption"), isRefused)
	}
}
