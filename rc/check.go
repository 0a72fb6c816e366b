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
	known.judge(config, &problems)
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
}

// initEvents are fired by init itself.
var initEvents = []string{"early-init", "init", "late-init", "charger", "shutdown", "nonencrypted"}

func (r *references) add(c *Config) {
	if r.services == nil {
		r.services, r.events = map[string]bool{}, map[string]bool{}
		r.started, r.classes = map[string]bool{}, map[string]bool{}
	}
	for _, s := range c.Services {
		r.services[s.Name] = true
		r.addCommands(s.OnRestart)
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
			if judgeCommand(command, problems); !a.ruledOut(c.get) {
				r.judgeStart(command, problems)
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
	switch command.Keyword {
	case "start", "exec_start", "enable":
		if name := command.Args[0]; !r.services[name] && !strings.Contains(name, "$") {
			problems.warnf(command.Pos, "%s: there is no service %q%s", command.Keyword, name, r.hint(name, r.services))
		}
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
			problems.warnf(pos, "the $ in %q takes the rest of the word for a property, and Android 11 refuses that; write ${NAME}, or $$ for a plain $", word)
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
