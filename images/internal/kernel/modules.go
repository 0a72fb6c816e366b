package kernel

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// Modules says which of a kernel's modules a guest gets.
type Modules struct {
	Dir      string   // the kernel's /lib/modules/RELEASE, or any folder above its modules
	Load     []string // loaded by init's first stage, in order: "NAME [OPTION=VALUE]..."
	OnDemand []string // loaded when a device or a mount asks
}

// A ModuleError says that a kernel has no such module.
type ModuleError struct {
	Module, NeededBy string
	Hint             string // ends the message
}

func (e *ModuleError) Error() string {
	if e.NeededBy != "" {
		return fmt.Sprintf("the kernel has no module %q, which %s needs", e.Module, e.NeededBy)
	}
	return fmt.Sprintf("the kernel has no module %q%s", e.Module, e.Hint)
}

// Tree returns /lib/modules as Android lays it out: flat, with the modules,
// all that they need, and the lists that init reads. Modules are stored
// uncompressed, which spares an emulated processor the work. One that is built
// into the kernel is left out, and so is an absent one of OnDemand, which is
// then among the returned faults.
func (m Modules) Tree() (t initramfs.Tree, absent []*ModuleError, err error) {
	lib, err := openLibrary(m.Dir)
	if err != nil {
		return nil, nil, err
	}
	var load, options strings.Builder
	for _, line := range m.Load {
		name, given, _ := strings.Cut(strings.TrimSpace(line), " ")
		module, err := lib.pick(name, "")
		if err != nil {
			return nil, nil, err
		}
		if module != nil {
			fmt.Fprintf(&load, "%s.ko\n", module.name)
		}
		if module != nil && given != "" {
			fmt.Fprintf(&options, "options %s %s\n", module.name, given)
		}
	}
	for _, name := range m.OnDemand {
		_, err := lib.pick(name, "")
		if missing, ok := errors.AsType[*ModuleError](err); ok && missing.NeededBy == "" {
			absent = append(absent, missing)
		} else if err != nil {
			return nil, nil, err
		}
	}

	t = initramfs.Tree{}
	put := func(name string, data []byte) {
		err = errors.Join(err, t.Add("/lib/modules/"+name, initramfs.File{Mode: 0o644, Data: data}))
	}
	var deps, aliases, softdeps strings.Builder
	for _, name := range slices.Sorted(maps.Keys(lib.picked)) {
		module := lib.picked[name]
		put(name+".ko", module.data)
		fmt.Fprintf(&deps, "%s.ko:", name)
		for _, needed := range slices.Backward(module.needs) {
			fmt.Fprintf(&deps, " %s.ko", needed)
		}
		deps.WriteByte('\n')
		for _, alias := range module.info["alias"] {
			fmt.Fprintf(&aliases, "alias %s %s\n", alias, name)
		}
		for _, softdep := range module.info["softdep"] {
			fmt.Fprintf(&softdeps, "softdep %s %s\n", name, softdep)
		}
	}
	for name, list := range map[string]*strings.Builder{"load": &load, "options": &options, "dep": &deps, "alias": &aliases, "softdep": &softdeps} {
		put("modules."+name, []byte(list.String()))
	}
	return t, absent, err
}

// A library is the modules of one kernel, under their canonical names.
type library struct {
	files   map[string]string
	builtIn map[string]bool
	aliases map[string][]string // nil until needed, since it takes reading every module
	picked  map[string]*module
}

type module struct {
	name  string
	data  []byte
	info  map[string][]string // the .modinfo section
	needs []string            // directly or not, in an order to load them in
}

// moduleName returns the kernel's name for the module in a file, and whether it is one.
func moduleName(file string) (string, bool) {
	name, suffix, ok := strings.Cut(path.Base(file), ".ko")
	return strings.ReplaceAll(name, "-", "_"), ok && slices.Contains([]string{"", ".gz", ".xz", ".zst"}, suffix)
}

func openLibrary(dir string) (*library, error) {
	lib := &library{files: map[string]string{}, builtIn: map[string]bool{}, picked: map[string]*module{}}
	if dir == "" {
		return lib, nil
	}
	return lib, fs.WalkDir(os.DirFS(dir), ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", dir, err)
		}
		if name, ok := moduleName(file); ok {
			lib.files[name] = filepath.Join(dir, file)
		} else if path.Base(file) == "modules.builtin" {
			list, err := limit.Text.ReadFile(filepath.Join(dir, file))
			for line := range strings.FieldsSeq(string(list)) {
				name, _ := moduleName(line)
				lib.builtIn[name] = true
			}
			return err
		}
		return nil
	})
}

// pick adds a module and all that it needs to the chosen ones. It returns nil
// for one that is built in.
func (l *library) pick(given, neededBy string) (*module, error) {
	name, _ := moduleName(given)
	if m := l.picked[name]; m != nil || l.builtIn[name] {
		return m, nil
	}
	if l.files[name] == "" {
		return nil, &ModuleError{given, neededBy, suggest.DidYouMean(name, slices.Sorted(maps.Keys(l.files)))}
	}
	m, err := readModule(l.files[name])
	if err != nil {
		return nil, err
	}
	l.picked[name] = m
	for direct := range strings.FieldsFuncSeq(strings.Join(m.info["depends"], ","), func(r rune) bool { return r == ',' }) {
		needed, err := l.pick(direct, name)
		if err != nil {
			return nil, err
		}
		if needed == nil {
			continue
		}
		for _, indirect := range append(slices.Clone(needed.needs), needed.name) {
			if !slices.Contains(m.needs, indirect) {
				m.needs = append(m.needs, indirect)
			}
		}
	}
	for word := range strings.FieldsSeq(strings.Join(m.info["softdep"], " ")) {
		if err := l.pickSoft(word); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// pickSoft picks what a word of a soft dependency names, if anything.
func (l *library) pickSoft(word string) error {
	name, _ := moduleName(word)
	if strings.HasSuffix(word, ":") || l.builtIn[name] {
		return nil
	}
	providers := []string{name}
	if l.files[name] == "" {
		if err := l.readAliases(); err != nil {
			return err
		}
		providers = l.aliases[name]
	}
	for _, provider := range providers {
		if _, err := l.pick(provider, word); err != nil {
			return err
		}
	}
	return nil
}

func (l *library) readAliases() error {
	if l.aliases != nil {
		return nil
	}
	l.aliases = map[string][]string{}
	for name, file := range l.files {
		// Soft dependencies on an alias are on algorithms, which spares reading the thousands of drivers.
		if strings.Contains(file, "/kernel/drivers/") || strings.Contains(file, "/kernel/sound/") {
			continue
		}
		m, err := readModule(file)
		if err != nil {
			return err
		}
		for _, alias := range m.info["alias"] {
			alias = strings.ReplaceAll(alias, "-", "_")
			l.aliases[alias] = append(l.aliases[alias], name)
		}
	}
	return nil
}

func readModule(file string) (*module, error) {
	f, err := limit.Kernel.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	m := &module{info: map[string][]string{}}
	m.name, _ = moduleName(file)
	if m.data, err = compress.ReadAll(f); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	object, err := elf.NewFile(bytes.NewReader(m.data))
	if err != nil || object.Section(".modinfo") == nil {
		return nil, fmt.Errorf("%s is not a kernel module", file)
	}
	info, err := object.Section(".modinfo").Data()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	for field := range strings.SplitSeq(string(info), "\x00") {
		if key, value, ok := strings.Cut(field, "="); ok {
			m.info[key] = append(m.info[key], value)
		}
	}
	return m, nil
}
