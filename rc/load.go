package rc

import (
	"fmt"
	"io/fs"
	"path"
	"slices"

	"github.com/zygoboot/zygoboot/internal/initlang/accounts"
	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc/printable"
)

// A Config is all the scripts of one boot.
type Config struct {
	Actions  []*Action  // in the order in which they run on a common trigger
	Services []*Service // in the order in which a class starts them
	Refused  []*Service // those that a mistake keeps from running
	Problems Problems   // none of them stops a boot

	root       fs.FS
	get        Getter
	accounts   *accounts.Table
	byName     map[string]*Service
	loaded     map[string]bool
	statements int
}

// Load reads a system's scripts in Android's order: init.rc, then the init
// folders of system, system_ext, vendor, odm and product, with each file's
// imports straight after it. It fails only if there can be no boot: the first
// script is missing, or ro.zygote names no variant that the image has.
func Load(root fs.FS, get Getter) (*Config, error) {
	if err := zygotevariant.Check(root, get); err != nil {
		return nil, err
	}
	places := []string{
		rootfs.TopScripts + "/init.rc", rootfs.SystemScripts,
		"/system_ext/etc/init", "/vendor/etc/init", "/odm/etc/init", "/product/etc/init",
	}
	if only := get("ro.boot.init_rc"); only != "" {
		places = []string{only}
	}
	if _, err := fs.Stat(root, rootfs.Path(places[0])); err != nil {
		return nil, fmt.Errorf("cannot read the first script, %s: %w", printable.String(places[0]), rootfs.WithoutPath(err))
	}
	c := NewConfig(root, get)
	c.load(places)
	return c, nil
}

// NewConfig returns a Config with no scripts, for [Config.AddScript] to fill.
// root gives the device's own users and groups, and may be nil.
func NewConfig(root fs.FS, get Getter) *Config {
	return &Config{root: root, get: get, accounts: &accounts.Table{Root: root}, byName: map[string]*Service{}, loaded: map[string]bool{}}
}

// Service returns the service of that name, or nil if there is none.
func (c *Config) Service(name string) *Service { return c.byName[name] }

// Import reads further files or folders, as mount_all does with the scripts it
// is given, and returns only what they add. Files read before are passed over.
func (c *Config) Import(names ...string) *Config {
	added := &Config{root: c.root, get: c.get, accounts: c.accounts, byName: c.byName, loaded: c.loaded}
	added.load(names)
	return added
}

func (c *Config) load(places []string) {
	earlier := c.loaded
	c.loaded = map[string]bool{}
	im := importer.Importer{Root: c.root, Problems: &c.Problems}
	im.Read = func(name string, data []byte) {
		if earlier[name] {
			return
		}
		c.loaded[name] = true
		for _, s := range c.AddScript(name, data) {
			im.FollowImport(s, c.get)
		}
	}
	for _, place := range places {
		im.Follow(place, Pos{})
	}
	for name := range c.loaded {
		earlier[name] = true
	}
	c.loaded = earlier
	c.Services = slices.DeleteFunc(c.Services, func(s *Service) bool { return c.byName[s.Name] != s })
}

// AddScript takes in one file and returns its imports, which Android follows at the file's end.
func (c *Config) AddScript(name string, data []byte) (imports []Statement) {
	var problems Problems
	stray, sections := syntax.Split(c.accounts.Resolve(syntax.Statements(name, data, &problems)), syntax.IsSectionHead)
	if last := len(sections) - 1; problems.Err() != nil && last >= 0 && sections[last].Keyword == "service" {
		// The text broke off, and the lost lines may have named a user.
		problems.Errorf(sections[last].Pos, "this service is left out, because the rest of its options is lost")
		sections = sections[:last]
	}
	if len(stray) > 0 {
		// It is nearly always a mistyped head, which loses its whole section.
		problems.Errorf(stray[0].Pos, "%s", syntax.OutsideSections(stray[0]))
	}
	for i := 0; i < len(sections) && c.statements <= syntax.MaxStatements && !problems.Full(); i++ {
		section := sections[i]
		switch c.statements += 1 + len(section.Body); {
		case c.statements > syntax.MaxStatements:
			problems.Add(section.Pos, syntax.ErrTooManyStatements)
		case section.Keyword == "on":
			if a := newAction(section, &problems); a != nil && len(a.Commands) > 0 {
				c.Actions = append(c.Actions, a)
			}
		case section.Keyword == "service":
			if s, usable := newService(section, c.get, &problems); usable {
				c.addService(s, &problems)
			} else if s != nil {
				c.Refused = append(c.Refused, s)
			}
		default:
			if imports = append(imports, section.Statement); len(section.Body) > 0 {
				s := section.Body[0]
				problems.Errorf(s.Pos, `%q follows an import, which ends the section before it; start a new "on" or "service" section`, s.Keyword)
			}
		}
	}
	if problems.Full() {
		problems.Errorf(problems[len(problems)-1].Pos, "%d problems, so this is hardly a script; the rest of it is not read", syntax.MaxProblems)
	}
	c.Problems = append(c.Problems, problems...)
	return imports
}

func (c *Config) addService(s *Service, problems *Problems) {
	switch first := c.byName[s.Name]; {
	case first == nil || s.Override:
		c.byName[s.Name] = s
		c.Services = append(c.Services, s)
	case first.Pos == s.Pos:
		problems.Warnf(s.Pos, "service %q is ignored this time, because the file is read twice; import it once", s.Name)
	case path.Dir(s.Pos.File) == rootfs.SystemScripts && (path.Dir(first.Pos.File) == rootfs.TopScripts || path.Dir(first.Pos.File) == "/"):
		// A device's top-level scripts may well bring their own servicemanager.
		problems.Warnf(s.Pos, "service %q gives way to the one at %s", s.Name, first.Pos)
	default:
		problems.Add(s.Pos, servicedef.Duplicate(s, first))
	}
}
