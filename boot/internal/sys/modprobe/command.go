package modprobe

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

// Main is /system/bin/modprobe, with the options of Android's. The kernel runs
// it as "modprobe -q -- ALIAS" when it lacks a file system or a protocol.
func Main(args []string) int {
	r, err := parseRequest(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "modprobe: %v\n%s", err, usage)
		return 2
	}
	if r.mode == 'h' {
		fmt.Print(usage)
		return 0
	}
	if err = r.run(os.Stdout); err == nil {
		return 0
	}
	message := "modprobe: " + strings.ReplaceAll(err.Error(), "\n", "\nmodprobe: ") + "\n"
	if !r.quiet {
		fmt.Fprint(os.Stderr, message)
	}
	if r.syslog {
		_ = ctlfile.Write("/dev/kmsg", message) // the exit status still tells
	}
	return 1
}

func (r request) run(out io.Writer) error {
	if len(r.dirs) == 0 {
		r.dirs = defaultDirs()
	}
	listName := "modules.load"
	if r.list != "" {
		if _, err := os.Stat(r.list); err != nil {
			return err
		}
		r.dirs, listName = append(r.dirs, path.Dir(r.list)), path.Base(r.list)
	}
	for i, dir := range r.dirs {
		r.dirs[i], _ = filepath.Abs(dir) // with no working folder, it holds no module
	}
	p := &prober{index: readIndex(os.DirFS("/"), r.dirs, listName), insert: insert, useBlocklist: r.useBlocklist}
	return r.apply(p, out)
}

// defaultDirs are Dir and those of its folders that are named for this kernel's version.
func defaultDirs() []string {
	var name unix.Utsname
	_ = unix.Uname(&name) // fails only for a bad pointer
	major, rest, _ := strings.Cut(unix.ByteSliceToString(name.Release[:]), ".")
	minor, _, _ := strings.Cut(rest, ".")
	dirs, _ := filepath.Glob(Dir + "/" + major + "." + minor + "*") // fails only for a bad pattern
	return append(dirs, Dir)
}

func (r request) apply(p *prober, out io.Writer) error {
	var errs []error
	if r.list != "" && r.mode == 0 {
		errs = append(errs, p.loadListed())
	}
	for _, name := range r.names {
		var err error
		switch r.mode {
		case 'l':
			p.list(out, name)
		case 'D':
			err = p.showDependencies(out, name)
		case 'r':
			err = p.remove(name)
		default:
			err = p.load(name, strings.Join(r.options, " "))
		}
		if errors.Is(err, ErrNotFound) {
			err = fmt.Errorf("%w in %s", err, strings.Join(r.dirs, " or "))
		}
		if !errors.Is(err, errBlocklisted) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

// list prints the name of each module that the pattern matches, or its path if only the file's name matches.
func (x *index) list(out io.Writer, pattern string) {
	for _, name := range slices.Sorted(maps.Keys(x.modules)) {
		file := x.modules[name].file
		if ok, _ := path.Match(pattern, name); ok {
			fmt.Fprintln(out, name)
		} else if ok, _ := path.Match(pattern, path.Base(file)); ok {
			fmt.Fprintln(out, file)
		}
	}
}

func (x *index) showDependencies(out io.Writer, name string) error {
	m := x.modules[canonical(name)]
	if m == nil {
		return fmt.Errorf("%s: %w", name, ErrNotFound)
	}
	var files []string
	for _, need := range slices.Backward(m.needs) {
		files = append(files, cmp.Or(x.modules[need], &module{file: need}).file)
	}
	_, err := fmt.Fprintf(out, "Dependencies for %s:\nSoft pre-dependencies:\n%s\nHard dependencies:\n%s\nSoft post-dependencies:\n%s\n",
		name, strings.Join(m.before, "\n"), strings.Join(append(files, m.file), "\n"), strings.Join(m.after, "\n"))
	return err
}

// remove unloads a module, and then those that only it needed.
func (x *index) remove(name string) error {
	if err := unix.DeleteModule(canonical(name), unix.O_NONBLOCK); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("remove %s, which may be in use: %w", name, err)
	}
	if m := x.modules[canonical(name)]; m != nil {
		for _, need := range m.needs {
			_ = unix.DeleteModule(need, unix.O_NONBLOCK) // another module may need it too
		}
	}
	return nil
}
