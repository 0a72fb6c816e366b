package rc

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// An optionInput is one line of a service. Android expands properties in only
// a few options, and does so as it reads the script.
type optionInput struct {
	Statement
	get Getter
}

// options holds the service options of Android 15, and Android 16's shared_kallsyms.
var options = []Keyword{
	{Name: "capabilities", Max: many, Usage: "[CAPABILITY...]", apply: setCapabilities},
	{Name: "class", Min: 1, Max: many, Usage: "CLASS...", apply: setClass},
	{Name: "console", Max: 1, Usage: "[TERMINAL]", apply: setConsole},
	{Name: "critical", Max: 2, Usage: "[window=MINUTES|off] [target=TARGET]", apply: setCritical},
	{Name: "disabled", apply: setDisabled},
	{Name: "enter_namespace", Min: 2, Max: 2, Usage: "net PATH", apply: setEnterNamespace},
	{Name: "file", Min: 2, Max: 2, Usage: "PATH r|w|rw", apply: addFile},
	{Name: "gentle_kill", apply: setGentleKill},
	{Name: "group", Min: 1, Max: many, Usage: "GROUP...", apply: setGroup},
	{Name: "interface", Min: 2, Max: 2, Usage: "INTERFACE INSTANCE", apply: addInterface},
	{Name: "ioprio", Min: 2, Max: 2, Usage: "rt|be|idle LEVEL", apply: setIOPriority},
	{Name: "keycodes", Min: 1, Max: many, Usage: "CODE...", apply: setKeycodes},
	{Name: "memcg.limit_in_bytes", Min: 1, Max: 1, Usage: "BYTES", apply: setMemcgLimit},
	{Name: "memcg.limit_percent", Min: 1, Max: 1, Usage: "PERCENT", apply: setMemcgPercent},
	{Name: "memcg.limit_property", Min: 1, Max: 1, Usage: "PROPERTY", apply: setMemcgProperty},
	{Name: "memcg.soft_limit_in_bytes", Min: 1, Max: 1, Usage: "BYTES", apply: setMemcgSoftLimit},
	{Name: "memcg.swappiness", Min: 1, Max: 1, Usage: "VALUE", apply: setMemcgSwappiness},
	{Name: "namespace", Min: 1, Max: 2, Usage: "pid|mnt...", apply: setNamespace},
	{Name: "oneshot", apply: setOneshot},
	{Name: "onrestart", Min: 1, Max: many, Usage: "COMMAND [ARG...]", apply: addOnRestart},
	{Name: "oom_score_adjust", Min: 1, Max: 1, Usage: "SCORE", apply: setOOMScoreAdjust},
	{Name: "override", apply: setOverride},
	{Name: "priority", Min: 1, Max: 1, Usage: "NICE", apply: setPriority},
	{Name: "reboot_on_failure", Min: 1, Max: 1, Usage: "shutdown|reboot[,REASON]", apply: setRebootOnFailure},
	{Name: "restart_period", Min: 1, Max: 1, Usage: "SECONDS", apply: setRestartPeriod},
	{Name: "rlimit", Min: 3, Max: 3, Usage: "RESOURCE SOFT HARD", apply: addRlimit},
	{Name: "seclabel", Min: 1, Max: 1, Usage: "CONTEXT", Needs: SELinux, apply: setSeclabel},
	{Name: "setenv", Min: 2, Max: 2, Usage: "NAME VALUE", apply: addEnv},
	{Name: "shared_kallsyms", apply: addKallsyms},
	{Name: "shutdown", Min: 1, Max: 1, Usage: "critical", apply: setShutdown},
	{Name: "sigstop", apply: setSigstop},
	{Name: "socket", Min: 3, Max: 6, Usage: "NAME TYPE[+passcred][+listen] MODE [USER [GROUP [SECLABEL]]]", apply: addSocket},
	{Name: "stdio_to_kmsg", apply: setStdioToKmsg},
	{Name: "task_profiles", Min: 1, Max: many, Usage: "PROFILE...", apply: addTaskProfiles},
	{Name: "timeout_period", Min: 1, Max: 1, Usage: "SECONDS", apply: setTimeoutPeriod},
	{Name: "updatable", Needs: apex},
	{Name: "user", Min: 1, Max: 1, Usage: "USER", apply: setUser},
	{Name: "writepid", Min: 1, Max: many, Usage: "PATH...", apply: setWritePID},
}

func setClass(s *Service, o optionInput) error      { s.Classes = o.Args; return nil }
func setDisabled(s *Service, _ optionInput) error   { s.Disabled = true; return nil }
func setGentleKill(s *Service, _ optionInput) error { s.GentleKill = true; return nil }
func setOneshot(s *Service, _ optionInput) error    { s.Oneshot = true; return nil }
func setOverride(s *Service, _ optionInput) error   { s.Override = true; return nil }
func setSeclabel(s *Service, o optionInput) error   { s.Seclabel = o.Args[0]; return nil }
func setSigstop(s *Service, _ optionInput) error    { s.Sigstop = true; return nil }
func setWritePID(s *Service, o optionInput) error   { s.WritePID = o.Args; return nil }
func setUser(s *Service, o optionInput) error       { return s.parse(o.Args) }
func setGroup(s *Service, o optionInput) error      { return s.setGroups(o.Args) }

func setMemcgProperty(s *Service, o optionInput) error   { s.Memcg.LimitProperty = o.Args[0]; return nil }
func setMemcgLimit(s *Service, o optionInput) error      { return setAmount(&s.Memcg.LimitInBytes, o) }
func setMemcgPercent(s *Service, o optionInput) error    { return setAmount(&s.Memcg.LimitPercent, o) }
func setMemcgSwappiness(s *Service, o optionInput) error { return setAmount(&s.Memcg.Swappiness, o) }
func setMemcgSoftLimit(s *Service, o optionInput) error {
	return setAmount(&s.Memcg.SoftLimitInBytes, o)
}

func setAmount(field **int64, o optionInput) error {
	n, err := parseInt(o.Keyword, o.Args[0], 0, math.MaxInt64)
	if err == nil {
		*field = &n
	}
	return err
}

func setCapabilities(s *Service, o optionInput) error {
	// As in Android, a misspelt name leaves the set with the names before it.
	set, err := parseCapabilities(o.Args)
	s.Capabilities = &set
	return err
}

var errConsoleAndKmsg = errors.New("console and stdio_to_kmsg exclude each other; drop one of them")

func setConsole(s *Service, o optionInput) error {
	if s.StdioToKmsg {
		return errConsoleAndKmsg
	}
	if s.Console = "/dev/console"; len(o.Args) > 0 {
		s.Console = "/dev/" + o.Args[0]
	}
	return nil
}

func setStdioToKmsg(s *Service, _ optionInput) error {
	if s.Console != "" {
		return errConsoleAndKmsg
	}
	s.StdioToKmsg = true
	return nil
}

func setCritical(s *Service, o optionInput) error {
	critical := Critical{Window: 4 * time.Minute, Target: "bootloader"}
	for _, arg := range o.Args {
		switch name, value, _ := strings.Cut(arg, "="); name {
		case "target":
			critical.Target = value
		case "window":
			value, err := Expand(value, o.get)
			if err != nil || value == "off" {
				return err
			}
			minutes, err := parseInt("window", value, 0, math.MaxInt64/int64(time.Minute))
			if err != nil {
				return err
			}
			critical.Window = time.Duration(minutes) * time.Minute
		default:
			return oneOf("argument", arg, "window=MINUTES", "target=TARGET")
		}
	}
	s.Critical = &critical
	return nil
}

func setEnterNamespace(s *Service, o optionInput) error {
	if err := oneOf("namespace", o.Args[0], "net"); err != nil {
		return err
	}
	if s.NetNamespace != "" {
		return errors.New("a service can enter only one network namespace")
	}
	// /sys must be mounted afresh to show that namespace's interfaces.
	s.NetNamespace, s.MountNamespace = o.Args[1], true
	return nil
}

func setNamespace(s *Service, o optionInput) error {
	for _, kind := range o.Args {
		if err := oneOf("namespace", kind, "pid", "mnt"); err != nil {
			return err
		}
		// A PID namespace needs a /proc of its own, and so a mount namespace.
		s.PIDNamespace, s.MountNamespace = s.PIDNamespace || kind == "pid", true
	}
	return nil
}

func addFile(s *Service, o optionInput) error {
	access := o.Args[1]
	if err := oneOf("access", access, "r", "w", "rw"); err != nil {
		return err
	}
	name, err := Expand(o.Args[0], o.get)
	switch {
	case err != nil:
		return err
	case !strings.HasPrefix(name, "/") || strings.Contains(name, "../"):
		return fmt.Errorf("file %q must be an absolute path with no ../ in it", name)
	case slices.ContainsFunc(s.Files, func(f File) bool { return f.Path == name }):
		return fmt.Errorf("this service already has the file %q", name)
	case len(s.Files) == maxDescriptors:
		return errTooManyDescriptors
	}
	s.Files = append(s.Files, File{Path: name, Read: access != "w", Write: access != "r"})
	return nil
}

func addKallsyms(s *Service, o optionInput) error {
	o.Args = []string{"/proc/kallsyms", "r"}
	return addFile(s, o)
}

const maxDescriptors = 256

var errTooManyDescriptors = errors.New("a service can have at most 256 sockets and 256 files")

func addSocket(s *Service, o optionInput) (err error) {
	socket := Socket{Name: o.Args[0]}
	kinds := strings.Split(o.Args[1], "+")
	switch kinds[0] {
	case "stream":
		socket.Type = 1
	case "dgram":
		socket.Type = 2
	case "seqpacket":
		socket.Type = 5
	default:
		return oneOf("socket type", kinds[0], "stream", "dgram", "seqpacket")
	}
	for _, flag := range kinds[1:] {
		if err := oneOf("socket flag", flag, "passcred", "listen"); err != nil {
			return err
		}
	}
	if len(o.Args) > 5 {
		socket.Seclabel = o.Args[5]
	}
	socket.PassCred, socket.Listen = slices.Contains(kinds, "passcred"), slices.Contains(kinds, "listen")
	if socket.Mode, err = ParseMode(o.Args[2]); err != nil {
		return err
	}
	switch err := socket.parse(o.Args[3:]); {
	case err != nil:
		return err
	case slices.ContainsFunc(s.Sockets, func(other Socket) bool { return other.Name == socket.Name }):
		return fmt.Errorf("this service already has a socket %q", socket.Name)
	case len(s.Sockets) == maxDescriptors:
		return errTooManyDescriptors
	}
	s.Sockets = append(s.Sockets, socket)
	return nil
}

func addInterface(s *Service, o optionInput) error {
	s.Interfaces = append(s.Interfaces, o.Args[0]+"/"+o.Args[1])
	s.InterfacePos = append(s.InterfacePos, o.Pos)
	return nil
}

func setIOPriority(s *Service, o optionInput) error {
	classes := []string{"rt", "be", "idle"}
	if err := oneOf("class", o.Args[0], classes...); err != nil {
		return err
	}
	level, err := parseInt("level", o.Args[1], 0, 7)
	if err == nil {
		s.IOPriority = (1+slices.Index(classes, o.Args[0]))<<13 | int(level)
	}
	return err
}

func setKeycodes(s *Service, o optionInput) error {
	const keyMax = 0x2ff
	words := o.Args
	if len(words) == 1 && strings.HasPrefix(words[0], "$") {
		list, err := Expand(words[0], o.get)
		if err != nil || list == "none" {
			return err
		}
		words = strings.Split(list, ",")
	}
	for _, word := range words {
		code, err := parseInt("key code", word, 0, keyMax)
		if err != nil {
			return err
		}
		i, found := slices.BinarySearch(s.Keycodes, int(code))
		if found {
			return fmt.Errorf("key code %d is given twice", code)
		}
		s.Keycodes = slices.Insert(s.Keycodes, i, int(code))
	}
	return nil
}

func addOnRestart(s *Service, o optionInput) error {
	command := Statement{o.Pos, o.Args[0], o.Args[1:]}
	_, err := match(commands, "command", command)
	if err == nil {
		s.OnRestart = append(s.OnRestart, command)
	}
	return err
}

func setOOMScoreAdjust(s *Service, o optionInput) error {
	score, err := parseInt("score", o.Args[0], -1000, 1000)
	if err == nil {
		s.OOMScoreAdjust = new(int(score))
	}
	return err
}

func setPriority(s *Service, o optionInput) error {
	nice, err := parseInt("priority", o.Args[0], -20, 19)
	s.Priority = int(nice)
	return err
}

func setRebootOnFailure(s *Service, o optionInput) error {
	target := o.Args[0]
	if !strings.HasPrefix(target, "shutdown") && !strings.HasPrefix(target, "reboot") {
		return oneOf("target", target, "shutdown[,REASON]", "reboot[,REASON]")
	}
	if s.RebootOnFailure != "" {
		return errors.New("a service can have only one reboot_on_failure")
	}
	s.RebootOnFailure = target
	return nil
}

func setRestartPeriod(s *Service, o optionInput) error {
	seconds, err := parseInt("period", o.Args[0], 0, math.MaxInt32)
	if err == nil {
		s.RestartPeriod = new(time.Duration(seconds) * time.Second)
	}
	return err
}

func setTimeoutPeriod(s *Service, o optionInput) error {
	seconds, err := parseInt("period", o.Args[0], 1, math.MaxInt32)
	s.TimeoutPeriod = time.Duration(seconds) * time.Second
	return err
}

func addRlimit(s *Service, o optionInput) error {
	limit, err := ParseRlimit(o.Args)
	if err == nil {
		s.Rlimits = append(s.Rlimits, limit)
	}
	return err
}

func addEnv(s *Service, o optionInput) error {
	s.Env = append(s.Env, o.Args[0]+"="+o.Args[1])
	return nil
}

func setShutdown(s *Service, o optionInput) error {
	err := oneOf("argument", o.Args[0], "critical")
	s.ShutdownCritical = err == nil
	return err
}

func addTaskProfiles(s *Service, o optionInput) error {
	s.TaskProfiles = append(s.TaskProfiles, o.Args...)
	return nil
}
