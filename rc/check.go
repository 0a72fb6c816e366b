package rc

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/rc/suggest"
)

// Check reads a whole system as a boot would, and returns what is wrong in its
// scripts, ueventd's rules and fstabs. It fails where [Load] does.
func Check(root fs.FS, get Getter) (Problems, error) {
	config, err := Load(root, get)
	if err != nil {
		return nil, err
	}
	var known references
	known.add(config)
	_, ruleProblems := LoadDeviceRules(root, get)
	problems := slices.Concat(config.Problems, ruleProblems)
	known.hasFstab = func(_ Pos, name string) bool {
		if name == "" {
			return defaultFstab(root, get) != ""
		}
		return exists(root, name)
	}
	known.judge(config, &problems)
	findSharedInterfaces(config.Services, func(_, _ *Service) bool { return true }, &problems)
	for _, dir := range fstabDirs {
		names, _ := fs.Glob(root, fsPath(dir+"/fstab.*")) // fails only for a bad pattern
		for _, name := range names {
			if data, err := readFile(root, name); problems.add(Pos{"/" + name, 1}, err) {
				checkFstab("/"+name, data, &problems)
			}
		}
	}
	return problems.sorted(), nil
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
	hasFstab func(pos Pos, name string) bool
}

// initEvents are fired by init itself.
var initEvents = []string{"early-init", "init", "late-init", "charger", "shutdown", "nonencrypted"}

func (r *references) add(c *Config) {
	if r.services == nil {
		r.services, r.events = map[string]bool{}, map[string]bool{}
		r.started, r.classes = map[string]bool{}, map[string]bool{}
		r.interfaces = map[string]bool{}
	}
	for _, s := range slices.Concat(c.Services, c.refused) {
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
	if !firesStages(c.Actions) {
		r.addEvents(builtinStages)
	}
}

func (r *references) addCommands(list []Statement) {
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
func (r *references) judge(c *Config, problems *Problems) {
	judgeAsAndroid(c, problems)
	for _, a := range c.Actions {
		if a.Event != "" && !r.events[a.Event] && !r.anyEvent {
			problems.warnf(a.Pos, "nothing fires the trigger %q%s", a.Event, r.hint(a.Event, r.events))
		}
		for _, condition := range a.Conditions {
			if !legalPropertyName(condition.Name) {
				problems.warnf(a.Pos, "nothing fires this trigger: no property can be called %q", condition.Name)
			}
		}
		for _, command := range a.Commands {
			judgeCommand(command, problems)
			if !a.ruledOut(c.get) {
				r.judgeStart(command, problems)
				r.judgeFstab(command, c.get, problems)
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
func (a *Action) ruledOut(get Getter) bool {
	return slices.ContainsFunc(a.Conditions, func(c Condition) bool {
		value := get(c.Name)
		return strings.HasPrefix(c.Name, "ro.") && value != "" && c.Value != "*" && c.Value != value
	})
}

func (r *references) judgeStart(command Statement, problems *Problems) {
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
		problems.warnf(command.Pos, "%s: there is no service %q%s", command.Keyword, name, advice)
	case "interface_start", "interface_stop", "interface_restart":
		if !r.interfaces[name] {
			problems.warnf(command.Pos, "%s: no service has the interface %q%s", command.Keyword, name, r.hint(name, r.interfaces))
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
func (r *references) judgeFstab(command Statement, get Getter, problems *Problems) {
	if command.Keyword != "mount_all" && command.Keyword != "umount_all" && command.Keyword != "swapon_all" {
		return
	}
	m, err := ParseMountAll(command.Args)
	if err != nil {
		return
	}
	name, err := Expand(m.Fstab, get)
	switch {
	case err != nil, r.hasFstab(command.Pos, name):
	case name == "":
		problems.warnf(command.Pos, "%s fails: there is no default fstab; add /vendor/etc/fstab.${ro.hardware}, or name one", command.Keyword)
	default:
		problems.warnf(command.Pos, "%s fails: there is no fstab %s", command.Keyword, name)
	}
}

// judgeClasses warns of a service that counts on its class to start it, in vain.
func (r *references) judgeClasses(s *Service, problems *Problems) {
	onDemand := s.Disabled || r.started[s.Name] || len(s.Interfaces) > 0 || len(s.Keycodes) > 0
	if onDemand || r.anyClass || slices.ContainsFunc(s.Classes, func(class string) bool { return r.classes[class] }) {
		return
	}
	class := s.Classes[0]
	advice := cmp.Or(r.hint(class, r.classes), `; give it one such as "class main", or add "disabled" if a program starts it`)
	problems.warnf(s.Pos, "nothing starts service %q or its class %q%s", s.Name, class, advice)
}

func judgeCommand(command Statement, problems *Problems) {
	checkExpansions(command.Pos, command.Args, problems)
	if k, _ := LookupCommand(command.Keyword); k.check != nil {
		err := k.check(command.Args)
		if bad, ok := errors.AsType[badWord](err); !ok || !strings.Contains(bad.word, "$") {
			problems.add(command.Pos, err)
		}
	}
	switch {
	case command.Keyword == "mount":
		checkMountWords(command, problems)
	case command.Keyword == "setprop" && strings.HasPrefix(command.Args[0], "ctl."):
		problems.warnf(command.Pos, "this fails: %v", errControlFromScript)
	}
}

func checkExpansions(pos Pos, words []string, problems *Problems) {
	for _, word := range words {
		if !strings.Contains(word, "$") {
			continue
		}
		bare := false
		_, err := Expand(word, func(name string) string {
			bare = bare || strings.HasSuffix(word, "$"+name)
			return "any"
		})
		if problems.add(pos, err) && bare {
			problems.warnf(pos, "the $ in %q takes the rest of the word for a property, and Android 11 refuses that; "+
				"write ${NAME}, or $$ for a plain $", word)
		}
	}
}

func checkMountWords(command Statement, problems *Problems) {
	for i := 3; i < len(command.Args)-1; i++ {
		if word := command.Args[i]; word != "wait" && !new(Mount).setFlag(word) && !strings.Contains(word, "$") {
			problems.warnf(command.Pos, "%q is ignored: it is no mount flag, and the file system's options go in the last word", word)
		}
	}
}
