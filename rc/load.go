package rc

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
)

const (
	topScripts    = "/system/etc/init/hw"
	systemScripts = "/system/etc/init"
)

// A Config is all the scripts of one boot.
type Config struct {
	Actions  []*Action  // in the order in which they run on a common trigger
	Services []*Service // in the order in which a class starts them
	Problems Problems   // none of them stops a boot

	root       fs.FS
	get        Getter
	byName     map[string]*Service
	loaded     map[string]bool
	statements int
}

// Load reads a system's scripts in Android's order: init.rc, then the init
// folders of system, system_ext, vendor, odm and product, with each file's
// imports straight after it. It fails only if there can be no boot: the first
// script is missing, or ro.zygote names no variant that the image has.
func Load(root fs.FS, get Getter) (*Config, error) {
	if err := CheckZygote(root, get); err != nil {
		return nil, err
	}
	places := []string{topScripts + "/init.rc", systemScripts, "/system_ext/etc/init", "/vendor/etc/init", "/odm/etc/init", "/product/etc/init"}
	if only := get("ro.boot.init_rc"); only != "" {
		places = []string{only}
	}
	if _, err := fs.Stat(root, fsPath(places[0])); err != nil {
		return nil, fmt.Errorf("cannot read the first script, %s: %w", printable(places[0]), withoutPath(err))
	}
	c := newConfig(root, get)
	c.load(places)
	return c, nil
}

func newConfig(root fs.FS, get Getter) *Config {
	return &Config{root: root, get: get, byName: map[string]*Service{}, loaded: map[string]bool{}}
}

// Import reads further files or folders, as mount_all does with the scripts it
// is given, and returns only what they add. Files read before are passed over.
func (c *Config) Import(names ...string) *Config {
	added := &Config{root: c.root, get: c.get, byName: c.byName, loaded: c.loaded}
	added.load(names)
	return added
}

func (c *Config) load(places []string) {
	earlier := c.loaded
	c.loaded = map[string]bool{}
	im := importer{root: c.root, problems: &c.Problems}
	im.read = func(name string, data []byte) {
		if earlier[name] {
			return
		}
		c.loaded[name] = true
		for _, s := range c.addScript(name, data) {
			im.followImport(s, c.get)
		}
	}
	for _, place := range places {
		im.follow(place, Pos{})
	}
	for name := range c.loaded {
		earlier[name] = true
	}
	c.loaded = earlier
	c.Services = slices.DeleteFunc(c.Services, func(s *Service) bool { return c.byName[s.Name] != s })
}

// addScript takes in one file and returns its imports, which Android follows at the file's end.
func (c *Config) addScript(name string, data []byte) (imports []Statement) {
	stray, sections := split(statements(name, data, &c.Problems), isSectionHead)
	if len(stray) > 0 {
		// It is nearly always a mistyped head, which loses its whole section.
		c.Problems.errorf(stray[0].Pos, "%s", outsideSections(stray[0]))
	}
	before := len(c.Problems)
	for _, section := range sections {
		if c.statements > maxStatements {
			break
		}
		if c.statements += 1 + len(section.Body); c.statements > maxStatements {
			c.Problems.add(section.Pos, errTooManyStatements)
			break
		}
		if len(c.Problems)-before > maxProblems || len(section.Body) > maxProblems && countUnknown(section) > maxProblems {
			c.Problems.errorf(section.Pos, "over %d problems, so this is hardly a script; the rest of it is not read", maxProblems)
			break
		}
		switch section.Keyword {
		case "on":
			if a := newAction(section, &c.Problems); a != nil && len(a.Commands) > 0 {
				c.Actions = append(c.Actions, a)
			}
		case "service":
			if s := newService(section, c.get, &c.Problems); s != nil {
				c.addService(s)
			}
		case "import":
			imports = append(imports, section.Statement)
			for _, s := range section.Body {
				c.Problems.errorf(s.Pos, `%q follows an import, which ends the section before it; start a new "on" or "service" section`, s.Keyword)
			}
		}
	}
	return imports
}

// countUnknown is far cheaper than describing the unknown keywords, each with a suggestion.
func countUnknown(section Section) (n int) {
	table := commands
	if section.Keyword == "service" {
		table = options
	}
	for _, s := range section.Body {
		if _, ok := lookup(table, s.Keyword); !ok {
			n++
		}
	}
	return n
}

func (c *Config) addService(s *Service) {
	switch first := c.byName[s.Name]; {
	case first == nil || s.Override:
		c.byName[s.Name] = s
		c.Services = append(c.Services, s)
	case first.Pos == s.Pos:
		c.Problems.warnf(s.Pos, "service %q is ignored this time, because the file is read twice; import it once", s.Name)
	case path.Dir(s.Pos.File) == systemScripts && (path.Dir(first.Pos.File) == topScripts || path.Dir(first.Pos.File) == "/"):
		// A device's top-level scripts may well bring their own servicemanager.
		c.Problems.warnf(s.Pos, "service %q gives way to the one at %s", s.Name, first.Pos)
	default:
		c.Problems.add(s.Pos, duplicateService(s, first))
	}
}

func duplicateService(s, first *Service) error {
	return fmt.Errorf(`duplicate service %q is ignored: the first is at %s; rename it, or add "override"`, s.Name, first.Pos)
}
