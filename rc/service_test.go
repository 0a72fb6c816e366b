package rc

import (
	"math"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

func TestEveryOption(t *testing.T) {
	config := mustLoad(t, langtest.Files{langtest.InitRC: `service s /bin/s ${arg}
	capabilities NET_RAW CHECKPOINT_RESTORE
	class main late_start
	console ttyS1
	critical window=${w:-7} target=recovery
	disabled
	enter_namespace net /ns
	file ${kmsg} w
	gentle_kill
	group radio inet 77
	interface a.b@1.0::I default
	ioprio be 2
	keycodes ${keys}
	memcg.limit_in_bytes 0x100000000
	memcg.limit_percent 10
	memcg.limit_property p
	memcg.soft_limit_in_bytes 5
	memcg.swappiness 0
	namespace pid
	onrestart restart other
	oom_score_adjust -1000
	override
	priority -20
	reboot_on_failure reboot,why
	restart_period 0
	rlimit RLIMIT_NOFILE 10 unlimited
	seclabel u:r:s:s0
	setenv A "b c"
	shared_kallsyms
	shutdown critical
	sigstop
	socket sock seqpacket+passcred+listen 660 system log u:object_r:x:s0
	task_profiles A B
	timeout_period 3
	updatable
	user system
	writepid /a /b
service ueventd /sbin/ueventd
	oneshot
	stdio_to_kmsg
	critical window=${w:-off}
	capabilities
`}, Properties{"kmsg": "/dev/kmsg", "keys": "115,114"})
	langtest.WantProblems(t, config.Problems)
	langtest.WantEqual(t, config.Services, []*Service{{
		Pos: Pos{File: langtest.InitRC, Line: 1}, Name: "s", Args: []string{"/bin/s", "${arg}"}, Classes: []string{"main", "late_start"},
		Disabled: true, Override: true, GentleKill: true, ShutdownCritical: true, Sigstop: true,
		Critical:        &servicedef.Critical{Window: 7 * time.Minute, Target: "recovery"},
		OnRestart:       []Statement{{Pos: Pos{File: langtest.InitRC, Line: 20}, Keyword: "restart", Args: []string{"other"}}},
		RebootOnFailure: "reboot,why", RestartPeriod: new(time.Duration(0)), TimeoutPeriod: 3 * time.Second,
		Interfaces: []string{"a.b@1.0::I/default"}, InterfacePos: []Pos{{File: langtest.InitRC, Line: 11}}, Keycodes: []int{114, 115},
		Owner: argument.Owner{UID: 1000, GID: 1001}, Groups: []uint32{3003, 77}, Capabilities: new(uint64(1<<13 | 1<<40)),
		Seclabel: "u:r:s:s0",
		Env:      []string{"A=b c"}, Console: "/dev/ttyS1",
		Sockets:  []servicedef.Socket{{Name: "sock", Type: 5, PassCred: true, Listen: true, Mode: 0o660, Owner: argument.Owner{UID: 1000, GID: 1007}, Seclabel: "u:object_r:x:s0"}},
		Files:    []servicedef.File{{Path: "/dev/kmsg", Write: true}, {Path: "/proc/kallsyms", Read: true}},
		Priority: -20, IOPriority: 2<<13 | 2, OOMScoreAdjust: new(-1000), Rlimits: []argument.Rlimit{{Resource: 7, Soft: 10, Hard: math.MaxUint64}},
		Memcg:        servicedef.Memcg{LimitInBytes: new(int64(1 << 32)), SoftLimitInBytes: new(int64(5)), LimitPercent: new(int64(10)), Swappiness: new(int64(0)), LimitProperty: "p"},
		TaskProfiles: []string{"A", "B"}, WritePID: []string{"/a", "/b"},
		PIDNamespace: true, MountNamespace: true, NetNamespace: "/ns",
		NoEffect: []Statement{{Pos: Pos{File: langtest.InitRC, Line: 27}, Keyword: "seclabel", Args: []string{"u:r:s:s0"}}, {Pos: Pos{File: langtest.InitRC, Line: 35}, Keyword: "updatable"}},
	}, {
		Pos: Pos{File: langtest.InitRC, Line: 38}, Name: "ueventd", Args: []string{"/system/bin/ueventd"}, Classes: []string{"default"},
		Oneshot: true, StdioToKmsg: true, Capabilities: new(uint64(0)),
	}})
}

func TestBadOptionIsLeftOut(t *testing.T) {
	for option, want := range map[string]string{
		"onshot":                     `unknown service option "onshot"; did you mean "oneshot"?`,
		"start other":                "start is a command, not a service option",
		"disabled now":               "disabled takes no arguments, not 1",
		"group system nosuch":        `unknown group "nosuch"`,
		"capabilities CAP_NET_RAW":   `did you mean "NET_RAW"?`,
		"priority 20":                "from -20 to 19",
		"ioprio fast 1":              "rt or be or idle",
		"socket a stream 0999":       `bad mode "0999"`,
		"socket a tcp 0660":          "bad socket type",
		"socket a dgram+fast 0660":   "bad socket flag",
		"socket a dgram 0660 systam": `did you mean "system"?`,
		"file ../a r":                "absolute",
		"critical soon":              "window=MINUTES",
		"namespace net":              "pid or mnt",
		"rlimit nofiles 1 1":         `did you mean "nofile"?`,
		"timeout_period 0":           "1 or more",
		"keycodes 1 1":               "twice",
		"reboot_on_failure now":      "reboot[,REASON]",
		"onrestart starrt a":         `did you mean "start"?`,
	} {
		t.Run(option, func(t *testing.T) {
			config := mustLoad(t, langtest.Files{langtest.InitRC: "service s /s\n" + option}, nil)
			langtest.WantProblems(t, config.Problems, langtest.InitRC+":2: error: …"+want)
			langtest.WantEqual(t, len(config.Services), 1)
		})
	}
}

func TestRefusedServices(t *testing.T) {
	for script, want := range map[string]string{
		"service s":                       "needs a name and a program",
		"service a/b /s":                  "bad service name",
		"service s /s\nuser nosuch":       `unknown user "nosuch"`, // and so must not run as root
		"service s /s\ncritical\noneshot": "both critical and oneshot",
	} {
		config := mustLoad(t, langtest.Files{langtest.InitRC: script}, nil)
		langtest.WantProblems(t, config.Problems, want)
		langtest.WantEqual(t, config.Services, nil)
	}
}

func TestAMistakeNeverGrantsPrivilege(t *testing.T) {
	type identity struct {
		GID          uint32
		Groups       []uint32
		Capabilities *uint64
	}
	for option, want := range map[string]identity{
		"group radio inet nosuch log":      {GID: 1001, Groups: []uint32{3003}},
		"group nosuch inet":                {GID: fixedid.Nobody},
		"group":                            {GID: fixedid.Nobody},
		"groups radio":                     {GID: fixedid.Nobody},
		"capabilities KILL NOSUCH SETUID":  {Capabilities: new(uint64(1 << 5))},
		"capabilitie KILL":                 {Capabilities: new(uint64(0))},
		"socket s stream 0660 root nosuch": {},
	} {
		t.Run(option, func(t *testing.T) {
			config := mustLoad(t, langtest.Files{langtest.InitRC: "service s /s\n" + option}, nil)
			s := config.Services[0]
			langtest.WantProblems(t, config.Problems, ":2: error")
			langtest.WantEqual(t, identity{s.GID, s.Groups, s.Capabilities}, want)
			langtest.WantEqual(t, s.Sockets, nil)
		})
	}
	for _, options := range []string{"user", "user a b", "user foo_bar", "usr system", "setenv A \"b\nuser system"} {
		if config := mustLoad(t, langtest.Files{langtest.InitRC: "service s /s\n" + options}, nil); len(config.Services) > 0 {
			t.Errorf("with %q the service would run as root", options)
		}
	}
	rules, problems := devicerules.Load(langtest.Files{"/ueventd.rc": "/dev/* 0666 root root\n/dev/key 0660 system nosuch"}.FS(), langtest.Unset)
	langtest.WantProblems(t, problems, "unknown group")
	langtest.WantEqual(t, rules.Dev[len(rules.Dev)-1], devicerules.Permission{Pattern: devicerules.Pattern{Path: "/dev/key"}, Mode: 0o660, Owner: argument.Owner{UID: fixedid.System}})
}

func TestCriticalOneshotBeforeAndroid11(t *testing.T) {
	sections, _ := syntax.Parse("a.rc", []byte("service a /a\n critical\n oneshot\n"))
	for level, want := range map[string]bool{"29": true, "30": false, "": false} {
		props := Properties{"ro.vendor.build.version.sdk": level}
		if _, usable := newService(sections[0], props.Get, &Problems{}); usable != want {
			t.Errorf("at API level %q, usable = %v", level, usable)
		}
	}
}
