package checker

import (
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// The checks of this file find what our init accepts and a current Android's
// refuses. They are warnings, because the script works here.

// maxSupplementaryGroups is Android's NR_SVC_SUPP_GIDS.
const maxSupplementaryGroups = 32

// retiredCommands are unknown to a current Android, or refused by its host_init_verifier.
var retiredCommands = []string{
	"bootchart_init", "class_reset_post_data", "class_start_post_data", "load_all_props", "load_system_props",
	"parse_apex_configs", "powerctl", "remount_userdata", "setcon", "setenforce", "setsebool", "verity_load_state",
}

func judgeAsAndroid(c *rc.Config, problems *rc.Problems) {
	for _, a := range c.Actions {
		isOdd := func(r rune) bool { return !sysprop.IsAlphanumeric(r) && r != '_' && r != '-' }
		if strings.ContainsFunc(a.Event, isOdd) {
			problems.Warnf(a.Pos, "since Android 11 this action is refused: an event's name has only letters, digits, _ and -")
		}
		for _, command := range a.Commands {
			judgeCommandAsAndroid(command, problems)
		}
	}
	for _, s := range slices.Concat(c.Services, c.Refused) {
		if strings.Contains(s.Args[0], "$") {
			problems.Warnf(s.Pos, "Android expands properties in a service's arguments, but would not find the program %q", s.Args[0])
		}
		if len(s.Groups) > maxSupplementaryGroups {
			problems.Warnf(s.Pos, "Android refuses more than %d supplementary groups", maxSupplementaryGroups)
		}
		for i, name := range s.Interfaces {
			if kind, _, _ := strings.Cut(name, "/"); kind != "aidl" && !isHIDLName(kind) {
				problems.Warnf(s.InterfacePos[i], `Android's build refuses this; write "aidl NAME" or "PACKAGE@1.0::IName INSTANCE"`)
			}
		}
		for _, command := range s.OnRestart {
			judgeCommandAsAndroid(command, problems)
		}
	}
}

// findSharedInterfaces warns of an interface that two services claim, if one boot has both.
func findSharedInterfaces(services []*rc.Service, oneBoot func(a, b *rc.Service) bool, problems *rc.Problems) {
	owners := map[string]*rc.Service{}
	for _, s := range services {
		for i, name := range s.Interfaces {
			first := owners[name]
			if first == nil || !oneBoot(first, s) {
				owners[name] = s
			} else if first.Name != s.Name && !s.Override {
				problems.Warnf(s.InterfacePos[i], "Android refuses this: the interface %q belongs to service %q at %s", name, first.Name, first.Pos)
			}
		}
	}
}

// isHIDLName reports whether name is fully qualified, as android.hardware.light@2.0::ILight is.
func isHIDLName(name string) bool {
	pkg, rest, _ := strings.Cut(name, "@")
	version, local, _ := strings.Cut(rest, "::")
	major, minor, _ := strings.Cut(version, ".")
	return pkg != "" && local != "" && major != "" && minor != "" && strings.Trim(major+minor, "0123456789") == ""
}

func judgeCommandAsAndroid(command rc.Statement, problems *rc.Problems) {
	if reason := whyAndroidRefuses(command.Keyword, command.Args); reason != "" {
		problems.Warnf(command.Pos, "current Android refuses this: %s", reason)
	}
}

func whyAndroidRefuses(keyword string, args []string) string {
	switch keyword {
	case "loglevel":
		if args[0] == "8" {
			return "its levels end at 7"
		}
	case "setprop", "wait_for_prop":
		if args[0] == "selinux.restorecon_recursive" {
			return "a script uses the command restorecon, not this property"
		}
	case "exec", "exec_background":
		if s, err := servicedef.ParseExec(args); err == nil && len(s.Groups) > maxSupplementaryGroups {
			return "there are too many supplementary groups"
		}
	case "mkdir":
		return whyAndroidRefusesEncryption(args[min(4, len(args)):])
	case "restorecon", "restorecon_recursive":
		return whyAndroidRefusesRestorecon(args)
	}
	if slices.Contains(retiredCommands, keyword) {
		return keyword + " has been retired"
	}
	return ""
}

func whyAndroidRefusesEncryption(options []string) string {
	if len(options) < 2 {
		return ""
	}
	first, _, _ := strings.Cut(options[0], "=")
	switch {
	case strings.HasPrefix(options[1], first+"="):
		return first + " is given twice"
	case slices.Contains(options, "encryption=None"):
		return "a key needs encryption"
	}
	return ""
}

func whyAndroidRefusesRestorecon(args []string) string {
	flags := []string{"--recursive", "--skip-ce", "--cross-filesystems", "--force", "--data-data"}
	pathSeen := false
	for _, arg := range args {
		switch {
		case !strings.HasPrefix(arg, "--"):
			pathSeen = true
		case pathSeen:
			return "flags go before the paths"
		case !slices.Contains(flags, arg):
			return "the flags are " + strings.Join(flags, ", ")
		}
	}
	return ""
}
