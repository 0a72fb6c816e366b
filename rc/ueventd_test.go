package rc

import "testing"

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
	rules, problems := LoadDeviceRules(files{
		"/system/etc/ueventd.rc": sampleRules, "/more.rc": "/dev/more 0600 root root", "/ueventd.board.rc": "driver d\n",
		"/vendor/etc/ueventd.rc": "/dev/last 0666 oem_2901 root",
	}.fs(), Properties{"ro.hardware": "board"}.Get)
	wantProblems(t, problems)
	wantEqual(t, rules, &DeviceRules{
		Dev: []Permission{
			{Pattern{Path: "/dev/a*"}, "", 0o660, Owner{1000, 1005}},
			{Pattern{Path: "/dev/more"}, "", 0o600, Owner{}},
			{Pattern{Path: "/dev/last"}, "", 0o666, Owner{2901, 0}},
		},
		Sys:              []Permission{{Pattern{"/sys/b/*", true}, "attr", 0o664, Owner{0, 1007}}},
		Subsystems:       map[string]Naming{"sound": {"/dev/snd", "sys_name"}},
		Drivers:          map[string]Naming{"d": {"/dev", "uevent_devpath"}},
		FirmwareDirs:     []string{"/a", "/b"},
		FirmwareHandlers: []FirmwareHandler{{Pattern{"/devices/x/*", true}, "/bin/pick", Owner{1000, 1007}}},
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
		var rules DeviceRules
		var problems Problems
		rules.addFile(statements("f", []byte(line), &problems), &problems)
		wantProblems(t, problems, "error: …"+want)
		wantEqual(t, len(rules.Dev)+len(rules.Sys), 0)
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
		_, problems := LoadDeviceRules(files{"/ueventd.rc": text}.fs(), unset)
		wantWellFormed(t, problems)
	})
}
