package checker

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// platformEvents are fired by the init.rc of some Android release, so a device's script may count on them.
var platformEvents = []string{
	"early-fs", "fs", "post-fs", "late-fs", "post-fs-data", "post-fs-data-checkpointed", "zygote-start", "early-boot", "boot",
	"firmware_mounts_complete", "load_bpf_programs", "load-bpf-programs", "bpf-progs-loaded",
	"load_all_props_action", "load_system_props_action", "load_persist_props_action",
	"userspace-reboot-requested", "userspace-reboot-fs-remount", "userspace-reboot-resume",
}

// Files checks scripts, ueventd rules, fstabs and property files that are
// not laid out as a system, such as a device's source folder. Each of names is
// a file or a folder in host, and display turns a name in host into the one to
// report. Scripts may refer to the services and events of those in system.
func Files(host fs.FS, names []string, display func(name string) string, system fs.FS) rc.Problems {
	c := fileChecker{host: host, display: display, files: map[string]*looseFile{}, choices: map[string]rc.Pos{}}
	for _, name := range names {
		c.addNamed(name)
	}
	c.findCycles()
	c.findDuplicates()

	var known references
	known.add(systemScriptsOf(system))
	known.addEvents(platformEvents)
	known.hasFstab = func(pos rc.Pos, name string) bool {
		return rootfs.Exists(system, cmp.Or(name, "fstab")) || c.hasFstab(pos, name)
	}
	for _, f := range c.order {
		known.add(f.config)
	}
	var services []*rc.Service
	fileOf := map[*rc.Service]*looseFile{}
	for _, f := range c.order {
		known.judge(f.config, unset, &c.problems)
		services = append(services, f.config.Services...)
		for _, s := range f.config.Services {
			fileOf[s] = f
		}
	}
	findSharedInterfaces(services, func(a, b *rc.Service) bool { return c.relate(fileOf[a], fileOf[b]) == together }, &c.problems)
	return c.problems.Sorted()
}

// systemScriptsOf reads every script of a system, alternatives included, and follows no import.
func systemScriptsOf(system fs.FS) *rc.Config {
	config := rc.NewConfig(system, unset)
	im := importer.Importer{Root: system, Problems: new(rc.Problems), Read: func(name string, data []byte) { config.AddScript(name, data) }}
	im.Follow(rootfs.TopScripts, rc.Pos{})
	im.Follow(rootfs.SystemScripts, rc.Pos{})
	return config
}

func unset(string) string { return "" }

// A looseFile is a file on the host, whose place in a guest is not known.
type looseFile struct {
	name      string     // in the host
	config    *rc.Config // its own actions and services; none unless it is an init script
	imports   []looseImport
	importers []*looseFile
}

// A looseImport leads to a file that an import stands for.
type looseImport struct {
	pos  rc.Pos
	file *looseFile
}

type fileChecker struct {
	host     fs.FS
	display  func(string) string
	files    map[string]*looseFile
	order    []*looseFile
	choices  map[string]rc.Pos // by file, the import in which a property may pick it
	problems rc.Problems
}

// addNamed adds a file, or the files below a folder whose names say that they are ours.
func (c *fileChecker) addNamed(top string) {
	found := false
	_ = fs.WalkDir(c.host, top, func(name string, entry fs.DirEntry, err error) error {
		switch base := path.Base(name); {
		case err != nil:
			found = true
			c.problems.Add(rc.Pos{File: c.display(name)}, rootfs.WithoutPath(err))
		case name != top && base[0] == '.' && entry.IsDir():
			return fs.SkipDir
		case !entry.IsDir() && (name == top || base[0] != '.' && kindByName(base) != otherFile):
			found = true
			c.add(name)
		}
		return nil
	})
	if !found {
		c.problems.Add(rc.Pos{File: c.display(top)}, errors.New("the folder holds no *.rc, *.prop or fstab file to check"))
	}
}

// add reads a file, once, and then the files that it imports.
func (c *fileChecker) add(name string) *looseFile {
	if f := c.files[name]; f != nil {
		return f
	}
	f := &looseFile{name: name, config: rc.NewConfig(nil, unset)}
	c.files[name], c.order = f, append(c.order, f)
	shown := c.display(name)
	data, err := rootfs.ReadFile(c.host, name)
	if !c.problems.Add(rc.Pos{File: shown, Line: 1}, err) {
		return f
	}
	var imports []rc.Statement
	switch kindOf(path.Base(name), data) {
	case fstabFile:
		checkFstab(shown, data, &c.problems)
	case propFile:
		propfile.Parse(shown, data, &c.problems)
	case rulesFile:
		imports = new(devicerules.Rules).AddFile(syntax.Statements(shown, data, &c.problems), &c.problems)
	case otherFile:
		c.problems.Warnf(rc.Pos{File: shown, Line: 1}, "not checked: this is neither an init script nor ueventd's rules")
	case scriptFile:
		imports = f.config.AddScript(shown, data)
		c.problems = append(c.problems, f.config.Problems...)
	}
	for _, s := range imports {
		if c.problems.Add(s.Pos, importer.Check(s)) {
			checkExpansions(s.Pos, s.Args, &c.problems)
			pattern, _ := sysprop.Expand(s.Args[0], func(string) string { return "*" }) // reported just above
			for _, name := range c.resolve(name, pattern) {
				if strings.Contains(pattern, "*") {
					c.choices[name] = s.Pos
				} else {
					next := c.add(name)
					f.imports, next.importers = append(f.imports, looseImport{s.Pos, next}), append(next.importers, f)
				}
			}
		}
	}
	return f
}

// hasFstab guesses whether the fstab that a command names is among the files that
// are checked, beside the script, or at that path from a folder above the script.
// In a source folder its name may go on, as fstab.board.in does.
func (c *fileChecker) hasFstab(command rc.Pos, name string) bool {
	prefix := path.Base(cmp.Or(name, "fstab."))
	isIt := func(file string) bool { return strings.HasPrefix(path.Base(file), prefix) }
	for _, f := range c.order {
		if isIt(f.name) {
			return true
		}
		if c.display(f.name) != command.File {
			continue
		}
		siblings, _ := fs.ReadDir(c.host, path.Dir(f.name)) // if they cannot be listed, it is not among them
		if slices.ContainsFunc(siblings, func(e fs.DirEntry) bool { return isIt(e.Name()) }) {
			return true
		}
		for root := f.name; root != "." && name != ""; {
			root = path.Dir(root)
			if rootfs.Exists(c.host, path.Join(root, name)) {
				return true
			}
		}
	}
	return false
}

// resolve guesses which files of the host a guest's path stands for: those at
// that path from a folder above the importer, or else at the path's tail beside it.
func (c *fileChecker) resolve(importer, pattern string) []string {
	if pattern == "" {
		return nil
	}
	dir, tail := path.Dir(importer), rootfs.Path(pattern)
	for root := dir; ; root = path.Dir(root) {
		if names := c.scriptsAt(root, tail); len(names) > 0 {
			return names
		}
		if root == "." {
			break
		}
	}
	for {
		_, rest, ok := strings.Cut(tail, "/")
		if tail = rest; !ok {
			return nil
		}
		names := c.scriptsAt(dir, tail)
		// Android's ueventd.rc imports the vendor's, and a recovery's init.BOARD.rc the real one.
		if base := path.Base(importer); strings.HasPrefix(base, "ueventd") || strings.HasPrefix(base, "init.") {
			names = slices.DeleteFunc(names, func(name string) bool { return name == importer })
		}
		if len(names) > 0 {
			return names
		}
	}
}

// scriptsAt returns the *.rc files that a pattern below dir names, or that are in the folder it names.
func (c *fileChecker) scriptsAt(dir, pattern string) []string {
	folder, base := path.Split(pattern)
	if path.Ext(base) != ".rc" {
		folder, base = pattern, "*.rc"
	}
	// Only the last element is a pattern, so that no import sets off a search of the host.
	literal := strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace(path.Join(dir, folder))
	names, _ := fs.Glob(c.host, path.Join(literal, base)) // a malformed pattern names nothing
	return names
}
