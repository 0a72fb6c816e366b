package keyword

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// An OptionInput is one line of a service. Android expands properties in only
// a few options, and does so as it reads the script.
type OptionInput struct {
	syntax.Statement
	Get sysprop.Getter
}

// options holds the service options of Android 15, and Android 16's shared_kallsyms.
var options = []Keyword{
	{Name: "capabilities", Max: Many, Usage: "[CAPABILITY...]", Apply: setCapabilities},
	{Name: "class", Min: 1, Max: Many, Usage: "CLASS...", Apply: setClass},
	{Name: "console", Max: 1, Usage: "[TERMINAL]", Apply: setConsole},
	{Name: "critical", Max: 2, Usage: "[window=MINUTES|off] [target=TARGET]", Apply: setCritical},
	{Name: "disabled", Apply: setDisabled},
	{Name: "enter_namespace", Min: 2, Max: 2, Usage: "net PATH", Apply: setEnterNamespace},
	{Name: "file", Min: 2, Max: 2, Usage: "PATH r|w|rw", Apply: addFile},
	{Name: "gentle_kill", Apply: setGentleKill},
	{Name: "group", Min: 1, Max: Many, Usage: "GROUP...", Apply: setGroup},
	{Name: "interface", Min: 2, Max: 2, Usage: "INTERFACE INSTANCE", Apply: addInterface},
	{Name: "ioprio", Min: 2, Max: 2, Usage: "rt|be|idle LEVEL", Apply: setIOPriority},
	{Name: "keycodes", Min: 1, Max: Many, Usage: "CODE...", Apply: setKeycodes},
	{Name: "memcg.limit_in_bytes", Min: 1, Max: 1, Usage: "BYTES", Apply: setMemcgLimit},
	{Name: "memcg.limit_percent", Min: 1, Max: 1, Usage: "PERCENT", Apply: setMemcgPercent},
	{Name: "memcg.limit_property", Min: 1, Max: 1, Usage: "PROPERTY", Apply: setMemcgProperty},
	{Name: "memcg.soft_limit_in_bytes", Min: 1, Max: 1, Usage: "BYTES", Apply: setMemcgSoftLimit},
	{Name: "memcg.swappiness", Min: 1, Max: 1, Usage: "VALUE", Apply: setMemcgSwappiness},
	{Name: "namespace", Min: 1, Max: 2, Usage: "pid|mnt...", Apply: setNamespace},
	{Name: "oneshot", Apply: setOneshot},
	{Name: "onrestart", Min: 1, Max: Many, Usage: "COMMAND [ARG...]", Apply: addOnRestart},
	{Name: "oom_score_adjust", Min: 1, Max: 1, Usage: "SCORE", Apply: setOOMScoreAdjust},
	{Name: "override", Apply: setOverride},
	{Name: "priority", Min: 1, Max: 1, Usage: "NICE", Apply: setPriority},
	{Name: "reboot_on_failure", Min: 1, Max: 1, Usage: "shutdown|reboot[,REASON]", Apply: setRebootOnFailure},
	{Name: "restart_period", Min: 1, Max: 1, Usage: "SECONDS", Apply: setRestartPeriod},
	{Name: "rlimit", Min: 3, Max: 3, Usage: "RESOURCE SOFT HARD", Apply: addRlimit},
	{Name: "seclabel", Min: 1, Max: 1, Usage: "CONTEXT", Needs: SELinux, Apply: setSeclabel},
	{Name: "setenv", Min: 2, Max: 2, Usage: "NAME VALUE", Apply: addEnv},
	{Name: "shared_kallsyms", Apply: addKallsyms},
	{Name: "shutdown", Min: 1, Max: 1, Usage: "critical", Apply: setShutdown},
	{Name: "sigstop", Apply: setSigstop},
	{Name: "socket", Min: 3, Max: 6, Usage: "NAME TYPE[+passcred][+listen] MODE [USER [GROUP [SECLABEL]]]", Apply: addSocket},
	{Name: "stdio_to_kmsg", Apply: setStdioToKmsg},
	{Name: "task_profiles", Min: 1, Max: Many, Usage: "PROFILE...", Apply: addTaskProfiles},
	{Name: "timeout_period", Min: 1, Max: 1, Usage: "SECONDS", Apply: setTimeoutPeriod},
	{Name: "updatable", Needs: apex},
	{Name: "user", Min: 1, Max: 1, Usage: "USER", Apply: setUser},
	{Name: "writepid", Min: 1, Max: Many, Usage: "PATH...", Apply: setWritePID},
}

func setClass(s *servicedef.Service, o OptionInput) error      { s.Classes = o.Args; return nil }
func setDisabled(s *servicedef.Service, _ OptionInput) error   { s.Disabled = true; return nil }
func setGentleKill(s *servicedef.Service, _ OptionInput) error { s.GentleKill = true; return nil }
func setOneshot(s *servicedef.Service, _ OptionInput) error    { s.Oneshot = true; return nil }
func setOverride(s *servicedef.Service, _ OptionInput) error   { s.Override = true; return nil }
func setSeclabel(s *servicedef.Service, o OptionInput) error   { s.Seclabel = o.Args[0]; return nil }
func setSigstop(s *servicedef.Service, _ OptionInput) error    { s.Sigstop = true; return nil }
func setWritePID(s *servicedef.Service, o OptionInput) error   { s.WritePID = o.Args; return nil }
func setUser(s *servicedef.Service, o OptionInput) error       { return s.ParseOwner(o.Args) }
func setGroup(s *servicedef.Service, o OptionInput) error      { return s.SetGroups(o.Args) }

func setMemcgProperty(s *servicedef.Service, o OptionInput) error {
	s.Memcg.LimitProperty = o.Args[0]
	return nil
}
func setMemcgLimit(s *servicedef.Service, o OptionInput) error {
	return setAmount(&s.Memcg.LimitInBytes, o)
}
func setMemcgPercent(s *servicedef.Service, o OptionInput) error {
	return setAmount(&s.Memcg.LimitPercent, o)
}
func setMemcgSwappiness(s *servicedef.Service, o OptionInput) error {
	return setAmount(&s.Memcg.Swappiness, o)
}
func setMemcgSoftLimit(s *servicedef.Service, o OptionInput) error {
	return setAmount(&s.Memcg.SoftLimitInBytes, o)
}

func setAmount(field **int64, o OptionInput) error {
	n, err := argument.ParseInt(o.Keyword, o.Args[0], 0, math.MaxInt64)
	if err == nil {
		*field = &n
	}
	return err
}

func setCapabilities(s *servicedef.Service, o OptionInput) error {
	// As in Android, a misspelt name leaves the set with the names before it.
	set, err := argument.ParseCapabilities(o.Args)
	s.Capabilities = &set
	return err
}

var errConsoleAndKmsg = errors.New("console and stdio_to_kmsg exclude each other; drop one of them")

func setConsole(s *servicedef.Service, o OptionInput) error {
	if s.StdioToKmsg {
		return errConsoleAndKmsg
	}
	if s.Console = "/dev/console"; len(o.Args) > 0 {
		s.Console = "/dev/" + o.Args[0]
	}
	return nil
}

func setStdioToKmsg(s *servicedef.Service, _ OptionInput) error {
	if s.Console != "" {
		return errConsoleAndKmsg
	}
	s.StdioToKmsg = true
	return nil
}

func setCritical(s *servicedef.Service, o OptionInput) error {
	critical := servicedef.Critical{Window: 4 * time.Minute, Target: "bootloader"}
	for _, arg := range o.Args {
		switch name, value, _ := strings.Cut(arg, "="); name {
		case "target":
			critical.Target = value
		case "window":
			value, err := sysprop.Expand(value, o.Get)
			if err != nil || value == "off" {
				return err
			}
			minutes, err := argument.ParseInt("window", value, 0, math.MaxInt64/int64(time.Minute))
			if err != nil {
				return err
			}
			critical.Window = time.Duration(minutes) * time.Minute
		default:
			return argument.OneOf("argument", arg, "window=MINUTES", "target=TARGET")
		}
	}
	s.Critical = &critical
	return nil
}

func setEnterNamespace(s *servicedef.Service, o OptionInput) error {
	if err := argument.OneOf("namespace", o.Args[0], "net"); err != nil {
		return err
	}
	if s.NetNamespace != "" {
		return errors.New("a service can enter only one network namespace")
	}
	// /sys must be mounted afresh to show that namespace's interfaces.
	s.NetNamespace, s.MountNamespace = o.Args[1], true
	return nil
}

func setNamespace(s *servicedef.Service, o OptionInput) error {
	for _, kind := range o.Args {
		if err := argument.OneOf("namespace", kind, "pid", "mnt"); err != nil {
			return err
		}
		// A PID namespace needs a /proc of its own, and so a mount namespace.
		s.PIDNamespace, s.MountNamespace = s.PIDNamespace || kind == "pid", true
	}
	return nil
}

func addFile(s *servicedef.Service, o OptionInput) error {
	access := o.Args[1]
	if err := argument.OneOf("access", access, "r", "w", "rw"); err != nil {
		return err
	}
	name, err := sysprop.Expand(o.Args[0], o.Get)
	switch {
	case err != nil:
		return err
	case !strings.HasPrefix(name, "/") || strings.Contains(name, "../"):
		return fmt.Errorf("file %q must be an absolute path with no ../ in it", name)
	case slices.ContainsFunc(s.Files, func(f servicedef.File) bool { return f.Path == name }):
		return fmt.Errorf("this service already has the file %q", name)
	case len(s.Files) == maxDescriptors:
		return errTooManyDescriptors
	}
	s.Files = append(s.Files, servicedef.File{Path: name, Read: access != "w", Write: access != "r"})
	return nil
}

func addKallsyms(s *servicedef.Service, o OptionInput) error {
	o.Args = []string{"/proc/kallsyms", "r"}
	return addFile(s, o)
}

const maxDescriptors = 256

var errTooManyDescriptors = errors.New("a service can have at most 256 sockets and 256 files")

func addSocket(s *servicedef.Service, o OptionInput) (err error) {
	socket := servicedef.Socket{Name: o.Args[0]}
	kinds := strings.Split(o.Args[1], "+")
	switch kinds[0] {
	case "stream":
		socket.Type = 1
	case "dgram":
		socket.Type = 2
	case "seqpacket":
		socket.Type = 5
	default:
		return argument.OneOf("socket type", kinds[0], "stream", "dgram", "seqpacket")
	}
	for _, flag := range kinds[1:] {
		if err := argument.OneOf("socket flag", flag, "passcred", "listen"); err != nil {
			return err
		}
	}
	if len(o.Args) > 5 {
		socket.Seclabel = o.Args[5]
	}
	socket.PassCred, socket.Listen = slices.Contains(kinds, "passcred"), slices.Contains(kinds, "listen")
	if socket.Mode, err = argument.ParseMode(o.Args[2]); err != nil {
		return err
	}
	switch err := socket.ParseOwner(o.Args[3:]); {
	case err != nil:
		return err
	case slices.ContainsFunc(s.Sockets, func(other servicedef.Socket) bool { return other.Name == socket.Name }):
		return fmt.Errorf("this service already has a socket %q", socket.Name)
	case len(s.Sockets) == maxDescriptors:
		return errTooManyDescriptors
	}
	s.Sockets = append(s.Sockets, socket)
	return nil
}

func addInterface(s *servicedef.Service, o OptionInput) error {
	s.Interfaces = append(s.Interfaces, o.Args[0]+"/"+o.Args[1])
	s.InterfacePos = append(s.InterfacePos, o.Pos)
	return nil
}

func setIOPriority(s *servicedef.Service, o OptionInput) error {
	classes := []string{"rt", "be", "idle"}
	if err := argument.OneOf("class", o.Args[0], classes...); err != nil {
		return err
	}
	level, err := argument.ParseInt("level", o.Args[1], 0, 7)
	if err == nil {
		s.IOPriority = (1+slices.Index(classes, o.Args[0]))<<13 | int(level)
	}
	return err
}

func setKeycodes(s *servicedef.Service, o OptionInput) error {
	const keyMax = 0x2ff
	words := o.Args
	if len(words) == 1 && strings.HasPrefix(words[0], "$") {
		list, err := sysprop.Expand(words[0], o.Get)
		if err != nil || list == "none" {
			return err
		}
		words = strings.Split(list, ",")
	}
	for _, word := range words {
		code, err := argument.ParseInt("key code", word, 0, keyMax)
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

func addOnRestart(s *servicedef.Service, o OptionInput) error {
	command := syntax.Statement{Pos: o.Pos, Keyword: o.Args[0], Args: o.Args[1:]}
	_, err := MatchCommand(command)
	if err == nil {
		s.OnRestart = append(s.OnRestart, command)
	}
	return err
}

func setOOMScoreAdjust(s *servicedef.Service, o OptionInput) error {
	score, err := argument.ParseInt("score", o.Args[0], -1000, 1000)
	if err == nil {
		s.OOMScoreAdjust = new(int(score))
	}
	return err
}

func setPriority(s *servicedef.Service, o OptionInput) error {
	nice, err := argument.ParseInt("priority", o.Args[0], -20, 19)
	s.Priority = int(nice)
	return err
}

func setRebootOnFailure(s *servicedef.Service, o OptionInput) error {
	target := o.Args[0]
	if !strings.HasPrefix(target, "shutdown") && !strings.HasPrefix(target, "reboot") {
		return argument.OneOf("target", target, "shutdown[,REASON]", "reboot[,REASON]")
	}
	if s.RebootOnFailure != "" {
		return errors.New("a service can have only one reboot_on_failure")
	}
	s.RebootOnFailure = target
	return nil
}

func setRestartPeriod(s *servicedef.Service, o OptionInput) error {
	seconds, err := argument.ParseInt("period", o.Args[0], 0, math.MaxInt32)
	if err == nil {
		s.RestartPeriod = new(time.Duration(seconds) * time.Second)
	}
	return err
}

func setTimeoutPeriod(s *servicedef.Service, o OptionInput) error {
	seconds, err := argument.ParseInt("period", o.Args[0], 1, math.MaxInt32)
	s.TimeoutPeriod = time.Duration(seconds) * time.Second
	return err
}

func addRlimit(s *servicedef.Service, o OptionInput) error {
	limit, err := argument.ParseRlimit(o.Args)
	if err == nil {
		s.Rlimits = append(s.Rlimits, limit)
	}
	return err
}

func addEnv(s *servicedef.Service, o OptionInput) error {
	s.Env = append(s.Env, o.Args[0]+"="+o.Args[1])
	return nil
}

func setShutdown(s *servicedef.Service, o OptionInput) error {
	err := argument.OneOf("argument", o.Args[0], "critical")
	s.ShutdownCritical = err == nil
	return err
}

func addTaskProfiles(s *servicedef.Service, o OptionInput) error {
	s.TaskProfiles = append(s.TaskProfiles, o.Args...)
	return nil
}
