// Package checker finds the mistakes in a whole system ([System]) or in loose
// files ([Files]), and warns of what works here and fails on Android.
package checker

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/protection"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// System reads a whole system as a boot would, and returns what is wrong in its
// scripts, ueventd's rules and fstabs. It fails where [rc.Load] does.
func System(root fs.FS, get rc.Getter) (rc.Problems, error) {
	config, err := rc.Load(root, get)
	if err != nil {
		return nil, err
	}
	var known references
	known.add(config)
	_, ruleProblems := devicerules.Load(root, get)
	problems := slices.Concat(config.Problems, ruleProblems)
	known.hasFstab = func(_ rc.Pos, name string) bool {
		if name == "" {
			return fstab.Default(root, get) != ""
		}
		return rootfs.Exists(root, name)
	}
	known.judge(config, get, &problems)
	findSharedInterfaces(config.Services, func(_, _ *rc.Service) bool { return true }, &problems)
	for _, dir := range fstab.Dirs {
		names, _ := fs.Glob(root, rootfs.Path(dir+"/fstab.*")) // fails only for a bad pattern
		for _, name := range names {
			if data, err := rootfs.ReadFile(root, name); problems.Add(rc.Pos{File: "/" + name, Line: 1}, err) {
				checkFstab("/"+name, data, &problems)
			}
		}
	}
	return problems.Sorted(), nil
}

// references are the names that scripts can use because some script, or init, provides them.
type references struct {
	services, events map[string]bool
	started, classes map[string]bool // the services and classes that some command starts
	anyEvent         bool            // some trigger command takes its event from a property
	anyClass         bool            // some class_start takes its class from one
	hints            int             // offered so far
	interfaces       map[string]bool

	// hasFstab reports whether a command at pos would find the named fstab, or for "" the default one.
	hasFstab func(pos rc.Pos, name string) bool
}

// initEvents are fired by init itself.
var initEvents = []string{"early-init", "init", "late-init", "charger", "shutdown", "nonencrypted"}

func (r *references) add(c *rc.Config) {
	if r.services == nil {
		r.services, r.events = map[string]bool{}, map[string]bool{}
		r.started, r.classes = map[string]bool{}, map[string]bool{}
		r.interfaces = map[string]bool{}
	}
	for _, s := range slices.Concat(c.Services, c.Refused) {
		r.services[s.Name] = true
		r.addCommands(s.OnRestart)
		for _, name := range s.Interfaces {
			r.interfaces[name] = true
		}
	}
	for _, a := range c.Actions {
		r.addCommands(a.Commands)
	}
	r.addEvents(initEvents)
	r.addEvents(rc.BuiltinStages(c.Actions))
}

func (r *references) addCommands(list []rc.Statement) {
	for _, command := range list {
		switch command.Keyword {
		case "trigger":
			r.events[command.Args[0]] = true
			r.anyEvent = r.anyEvent || strings.Contains(command.Args[0], "$")
		case "class_start", "class_restart":
			class := command.Args[len(command.Args)-1]
			r.classes[class] = true
			r.anyClass = r.anyClass || strings.Contains(class, "$")
		case "start", "exec_start", "restart":
			r.started[command.Args[len(command.Args)-1]] = true
		}
	}
}

func (r *references) addEvents(names []string) {
	for _, name := range names {
		r.events[name] = true
	}
}

// hint searches all names, so it stops after a screenful to keep the check linear.
func (r *references) hint(word string, names map[string]bool) string {
	if r.hints++; r.hints > 100 {
		return ""
	}
	return suggest.DidYouMean(word, slices.Sorted(maps.Keys(names)))
}

// judge finds what loading does not: arguments that will fail, and names that lead nowhere.
func (r *references) judge(c *rc.Config, get rc.Getter, problems *rc.Problems) {
	judgeAsAndroid(c, problems)
	for _, a := range c.Actions {
		if a.Event != "" && !r.events[a.Event] && !r.anyEvent {
			problems.Warnf(a.Pos, "nothing fires the trigger %q%s", a.Event, r.hint(a.Event, r.events))
		}
		for _, condition := range a.Conditions {
			if !sysprop.IsLegalName(condition.Name) {
				problems.Warnf(a.Pos, "nothing fires this trigger: no property can be called %q", condition.Name)
			}
		}
		for _, command := range a.Commands {
			judgeCommand(command, problems)
			if !ruledOut(a, get) {
				r.judgeStart(command, problems)
				r.judgeFstab(command, get, problems)
			}
		}
	}
	for _, s := range c.Services {
		checkExpansions(s.Pos, s.Args, problems)
		r.judgeClasses(s, problems)
		for _, command := range s.OnRestart {
			judgeCommand(command, problems)
			r.judgeStart(command, problems)
		}
	}
}

// ruledOut reports whether a read-only property shows that the action is for another system.
func ruledOut(a *rc.Action, get rc.Getter) bool {
	return slices.ContainsFunc(a.Conditions, func(c rc.Condition) bool {
		value := get(c.Name)
		return strings.HasPrefix(c.Name, "ro.") && value != "" && c.Value != "*" && c.Value != value
	})
}

func (r *references) judgeStart(command rc.Statement, problems *rc.Problems) {
	if len(command.Args) == 0 || strings.Contains(command.Args[0], "$") {
		return
	}
	switch name := command.Args[0]; command.Keyword {
	case "start", "exec_start", "enable":
		if r.services[name] {
			return
		}
		advice := "; it is one of Android's, which this system lacks"
		if !slices.Contains(androidServices, name) {
			advice = r.hint(name, r.services)
		}
		problems.Warnf(command.Pos, "%s: there is no service %q%s", command.Keyword, name, advice)
	case "interface_start", "interface_stop", "interface_restart":
		if !r.interfaces[name] {
			problems.Warnf(command.Pos, "%s: no service has the interface %q%s", command.Keyword, name, r.hint(name, r.interfaces))
		}
	}
}

// androidServices are often started by devices' scripts, and are no slip for a name of ours that looks alike.
var androidServices = []string{
	"apexd", "audioserver", "bootanim", "cameraserver", "healthd", "hwservicemanager", "installd", "keystore", "keystore2",
	"llkd", "lmkd", "logcatd", "logd-reinit", "mdnsd", "media", "netd", "statsd", "surfaceflinger", "tombstoned", "usbd",
	"vndservicemanager", "vold", "wificond",
}

// judgeFstab only warns of an absent fstab, since an earlier mount may bring it.
func (r *references) judgeFstab(command rc.Statement, get rc.Getter, problems *rc.Problems) {
	if command.Keyword != "mount_all" && command.Keyword != "umount_all" && command.Keyword != "swapon_all" {
		return
	}
	m, err := fstab.ParseMountAll(command.Args)
	if err != nil {
		return
	}
	name, err := sysprop.Expand(m.Fstab, get)
	switch {
	case err != nil, r.hasFstab(command.Pos, name):
	case name == "":
		problems.Warnf(command.Pos, "%s fails: there is no default fstab; add /vendor/etc/fstab.${ro.hardware}, or name one", command.Keyword)
	default:
		problems.Warnf(command.Pos, "%s fails: there is no fstab %s", command.Keyword, name)
	}
}

// judgeClasses warns of a service that counts on its class to start it, in vain.
func (r *references) judgeClasses(s *rc.Service, problems *rc.Problems) {
	onDemand := s.Disabled || r.started[s.Name] || len(s.Interfaces) > 0 || len(s.Keycodes) > 0
	if onDemand || r.anyClass || slices.ContainsFunc(s.Classes, func(class string) bool { return r.classes[class] }) {
		return
	}
	class := s.Classes[0]
	advice := cmp.Or(r.hint(class, r.classes), `; give it one such as "class main", or add "disabled" if a program starts it`)
	problems.Warnf(s.Pos, "nothing starts service %q or its class %q%s", s.Name, class, advice)
}

func judgeCommand(command rc.Statement, problems *rc.Problems) {
	checkExpansions(command.Pos, command.Args, problems)
	if k, _ := keyword.LookupCommand(command.Keyword); k.Check != nil {
		err := k.Check(command.Args)
		if bad, ok := errors.AsType[argument.BadWord](err); !ok || !strings.Contains(bad.Word, "$") {
			problems.Add(command.Pos, err)
		}
	}
	if demand, ok := protection.OfMkdir(command); ok {
		demand.Warn(problems)
	}
	switch {
	case command.Keyword == "mount":
		checkMountWords(command, problems)
	case command.Keyword == "setprop" && strings.HasPrefix(command.Args[0], "ctl."):
		problems.Warnf(command.Pos, "this fails: %v", sysprop.ErrControlFromScript)
	}
}

func checkFstab(name string, data []byte, problems *rc.Problems) {
	fstab.Check(name, data, problems)
	for _, e := range fstab.Parse(name, data, new(rc.Problems)) {
		for _, demand := range protection.OfEntry(e) {
			demand.Warn(problems)
		}
	}
}

func checkExpansions(pos rc.Pos, words []string, problems *rc.Problems) {
	for _, word := range words {
		if !strings.Contains(word, "$") {
			continue
		}
		bare := false
		_, err := sysprop.Expand(word, func(name string) string {
			bare = bare || strings.HasSuffix(word, "$"+name)
			return "any"
		})
		if problems.Add(pos, err) && bare {
			problems.Warnf(pos, "the $ in %q takes the rest of the word for a property, and Android 11 refuses that; "+
				"write ${NAME}, or $$ for a plain $", word)
		}
	}
}

func checkMountWords(command rc.Statement, problems *rc.Problems) {
	for i := 3; i < len(command.Args)-1; i++ {
		if word := command.Args[i]; word != "wait" && !new(argument.Mount).SetFlag(word) && !strings.Contains(word, "$") {
			problems.Warnf(command.Pos, "%q is ignored: it is no mount flag, and the file system's options go in the last word", word)
		}
	}
}
