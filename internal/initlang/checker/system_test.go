package checker

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/rc"
)

func TestCheckJudgesCommands(t *testing.T) {
	for line, want := range map[string]string{
		"mkdri /a":                               `error: unknown command "mkdri"; did you mean "mkdir"?`,
		"servce s /s":                            `error: …did you mean "service"?`,
		"user root":                              "error: user is a service option",
		"write /a":                               "error: write takes 2 arguments, not 1; usage: write PATH TEXT",
		"chown a b c d":                          "error: chown takes 2 to 3 arguments, not 4",
		"exec":                                   "error: exec takes at least 1 argument, not 0",
		"chmod 0999 ${path}":                     `error: bad mode "0999"`,
		"mkdir /a 0755 systam":                   `error: unknown user "systam"; did you mean "system"?`,
		"mkdir /a 0755 0 0 encryption=Always":    "error: bad encryption",
		"mkdir /a 0755 0 0 encryption=Require":   "warning: encryption=Require: zygoboot has no encryption",
		"exec - nosuch -- /p":                    "error: unknown user",
		"exec - root --":                         "error: no program",
		"wait /a soon":                           "error: bad timeout",
		"setprop a..b 1":                         "error: bad property name",
		"setprop a " + strings.Repeat("x", 92):   "error: …92 bytes",
		"restart --now real":                     "error: bad flag",
		"mount_all --early --late":               "error: …exclude each other",
		"write /a ${b":                           "error: …without }",
		"write /a $b":                            "warning: …write ${NAME}",
		"mount tmpfs t /a size=1m nosuid":        `warning: "size=1m" is ignored`,
		"setprop ctl.start real":                 "warning: …cannot set ctl.*",
		"start rael":                             `warning: start: there is no service "rael"; did you mean "real"?`,
		"on bot\nstart real":                     `warning: nothing fires the trigger "bot"; did you mean "boot"?`,
		"on property:a":                          "error: bad trigger",
		"on propery:a=1":                         "error: bad trigger",
		"on boot init":                           "error: …only &&",
		"on boot && init":                        "error: …both events",
		"on property:a=1 && property:a=2":        "error: …two triggers",
		"on":                                     "error: an action needs a trigger",
		"import":                                 "error: import takes 1 argument",
		"start vold":                             `warning: start: there is no service "vold"; it is one of Android's`,
		"interface_start aidl/a":                 "warning: …no service has the interface",
		"mount_all /vendor/etc/fstab.gone":       "warning: mount_all fails: there is no fstab /vendor/etc/fstab.gone",
		"swapon_all":                             "warning: swapon_all fails: there is no default fstab",
		"on a.b\ntrigger a.b":                    "warning: since Android 11 this action is refused",
		"service s /${p}\ndisabled":              "warning: …would not find the program",
		"loglevel 8":                             "warning: …levels end at 7",
		"load_all_props":                         "warning: …retired",
		"restorecon /a --recursive":              "warning: …flags go before",
		"restorecon --deep /a":                   "warning: …the flags are",
		"mkdir /a 0 0 0 key=ref key=ref":         "warning: …key is given twice",
		"mkdir /a 0 0 0 key=ref encryption=None": "warning: …a key needs encryption",
		"chmod ${mode} /a":                       "",
		"chown ${user} vendor_x /a":              "",
		"start ${name}":                          "",
		"write /a $$b":                           "",
		"trigger mine\non mine\nstart real":      "",
	} {
		t.Run(line, func(t *testing.T) {
			problems, err := System(langtest.Files{langtest.InitRC: "service real /r\non boot\n" + line + "\non init\nstart real"}.FS(), unset)
			if err != nil {
				t.Fatal(err)
			}
			if want == "" {
				langtest.WantProblems(t, problems)
			} else {
				langtest.WantProblems(t, problems, langtest.InitRC+":3: "+want)
			}
		})
	}
}

func TestCheckReportsProtectionInAnFstab(t *testing.T) {
	var problems rc.Problems
	checkFstab("f", []byte("/dev/a /data ext4 rw fileencryption=ice,keydirectory=/k\n/dev/b /vendor ext4 ro wait,avb=vbmeta\n"), &problems)
	langtest.WantProblems(t, problems,
		"f:1: warning: fileencryption,keydirectory: zygoboot has no encryption", "f:2: warning: avb: zygoboot has no verity")
}

func TestCheckCoversTheWholeSystem(t *testing.T) {
	problems, err := System(langtest.Files{
		langtest.InitRC:           "servic a /a\nservice s /s\n  onrestart chmod x /a\n  disabled\n",
		"/vendor/etc/ueventd.rc":  "/dev/a 0660 root",
		"/vendor/etc/fstab.board": "/dev/a /a ext4 ro wiat\n/dev/b /b\n",
	}.FS(), unset)
	if err != nil {
		t.Fatal(err)
	}
	langtest.WantProblems(t, problems, `init.rc:1: error: "servic" is outside…"service"?`, "init.rc:3: error: bad mode", "ueventd.rc:1: error",
		`fstab.board:1: warning: unknown flag "wiat"…"wait"?`, "fstab.board:2: error: …five columns")
}

func TestCheckFindsServicesThatNothingStarts(t *testing.T) {
	for rest, want := range map[string][]string{
		"":                               {`init.rc:3: warning: nothing starts service "s" or its class "default"; …"class main"`},
		"class mian":                     {`init.rc:3: warning: …its class "mian"; did you mean "main"?`},
		"class other main":               nil,
		"disabled":                       nil,
		"interface aidl a.IB/default":    nil,
		"on boot\nexec_start s":          nil,
		"on boot\nclass_start default":   nil,
		"on boot\nclass_start ${chosen}": nil,
	} {
		t.Run(rest, func(t *testing.T) {
			problems, err := System(langtest.Files{langtest.InitRC: "on boot\nclass_start main\nservice s /s\n" + rest}.FS(), unset)
			if err != nil {
				t.Fatal(err)
			}
			langtest.WantProblems(t, problems, want...)
		})
	}
}

func TestCheckJudgesInterfaces(t *testing.T) {
	const script = `service a /a
interface aidl test.IThing/default
interface a.b@1.0::IThing default
service b /b
interface aidl test.IThing/default
interface a.b::IThing default
`
	problems, err := System(langtest.Files{langtest.InitRC: script}.FS(), unset)
	if err != nil {
		t.Fatal(err)
	}
	langtest.WantProblems(t, problems, `:5: warning: …belongs to service "a"`, ":6: warning: Android's build refuses")
}

func TestCheckFindsTheOtherMistakesOfARefusedService(t *testing.T) {
	problems, err := System(langtest.Files{langtest.InitRC: "service s /${p}\nuser foo_bar\non boot\nstart s"}.FS(), unset)
	if err != nil {
		t.Fatal(err)
	}
	langtest.WantProblems(t, problems, ":1: warning: …would not find the program", `:2: error: unknown user "foo_bar"`)
}

func TestReferenceExampleIsClean(t *testing.T) {
	example := strings.Split(langtest.ReadReference(t, "../../.."), "```")[1]
	problems, err := System(langtest.Files{langtest.InitRC: example}.FS(), rc.Properties{"ro.hardware": "board"}.Get)
	langtest.WantEqual(t, err, nil)
	langtest.WantProblems(t, problems)
}
