package devicerules

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

const sampleRules = `import /more.rc
firmware_directories /a /b
external_firmware_handler /devices/x/* system log /bin/pick
modalias_handling enabled
uevent_socket_rcvbuf_size 16M
parallel_restorecon enabled
subsystem sound
    devname sys_name
    dirname /dev/snd
/dev/a*        0660 system audio
/sys/b/*  attr 664  root   log  no_fnm_pathname
`

func TestLoadDeviceRules(t *testing.T) {
	rules, problems := Load(langtest.Files{
		"/system/etc/ueventd.rc": sampleRules, "/more.rc": "/dev/more 0600 root root", "/ueventd.board.rc": "driver d\n",
		"/vendor/etc/ueventd.rc": "/dev/last 0666 oem_2901 root",
	}.FS(), rc.Properties{"ro.hardware": "board"}.Get)
	langtest.WantProblems(t, problems)
	langtest.WantEqual(t, rules, &Rules{
		Dev: []Permission{
			{Pattern{Path: "/dev/a*"}, "", 0o660, argument.Owner{UID: 1000, GID: 1005}},
			{Pattern{Path: "/dev/more"}, "", 0o600, argument.Owner{}},
			{Pattern{Path: "/dev/last"}, "", 0o666, argument.Owner{UID: 2901, GID: 0}},
		},
		Sys:              []Permission{{Pattern{"/sys/b/*", true}, "attr", 0o664, argument.Owner{UID: 0, GID: 1007}}},
		Subsystems:       map[string]Naming{"sound": {"/dev/snd", "sys_name"}},
		Drivers:          map[string]Naming{"d": {"/dev", "uevent_devpath"}},
		FirmwareDirs:     []string{"/a", "/b"},
		FirmwareHandlers: []FirmwareHandler{{Pattern{"/devices/x/*", true}, "/bin/pick", argument.Owner{UID: 1000, GID: 1007}}},
		Modalias:         true, ReceiveBuffer: 16 << 20,
	})
}

func TestBadDeviceRules(t *testing.T) {
	for line, want := range map[string]string{
		"/dev/a 0660 root":             "has 3 words; usage: PATH MODE",
		"/sys/a 0660 root root":        "usage: PATH ATTRIBUTE MODE",
		"/dev/a rw root root":          "bad mode",
		"/dev/a 0660 root root x":      "no_fnm_pathname",
		"/proc/a 0660 root root":       "starts with /dev/ or /sys/",
		"subsystam a":                  `did you mean "subsystem"?`,
		"dirname /dev/a":               "belongs under",
		"subsystem a\ndirname a":       "must start with /",
		"uevent_socket_rcvbuf_size 9G": "bad size",
	} {
		var rules Rules
		var problems syntax.Problems
		rules.AddFile(syntax.Statements("f", []byte(line), &problems), &problems)
		langtest.WantProblems(t, problems, "error: …"+want)
		langtest.WantEqual(t, len(rules.Dev)+len(rules.Sys), 0)
	}
}

func TestPatternMatch(t *testing.T) {
	for _, c := range []struct {
		Pattern
		name string
		want bool
	}{
		{Pattern{Path: "/dev/a"}, "/dev/a", true},
		{Pattern{Path: "/dev/a"}, "/dev/ab", false},
		{Pattern{Path: "/dev/a*"}, "/dev/ab/c", true},
		{Pattern{Path: "/dev/*/c"}, "/dev/a/c", true},
		{Pattern{Path: "/dev/*/c"}, "/dev/a/b/c", false},
		{Pattern{"/dev/*/c", true}, "/dev/a/b/c", true},
		{Pattern{Path: "/dev/*[!0]"}, "/dev/a0", false},
	} {
		if got := c.Match(c.name); got != c.want {
			t.Errorf("%v matches %s: %v", c.Pattern, c.name, got)
		}
	}
}

func FuzzDeviceRules(f *testing.F) {
	f.Add(sampleRules)
	f.Fuzz(func(t *testing.T, text string) {
		_, problems := Load(langtest.Files{"/ueventd.rc": text}.FS(), langtest.Unset)
		langtest.WantWellFormed(t, problems)
	})
}
