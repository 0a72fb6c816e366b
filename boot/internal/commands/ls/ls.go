// Package ls lists files with their SELinux labels, which Debian's toybox cannot do.
//
//	status := ls.BesideToybox([]string{"-lZ", "/data"})
package ls

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/rc/aid"
)

var labelled = applet.Applet{Name: "ls", Usage: "-Z [-1adlR] [FILE...]", About: "List files with their SELinux labels.", Run: run}

// BesideToybox is ls in an image that has both toybox and SELinux. A call without -Z is toybox's.
func BesideToybox(args []string) int {
	if slices.ContainsFunc(args, asksForLabels) {
		return labelled.Main(args)
	}
	err := unix.Exec("/system/bin/toybox", append([]string{"ls"}, args...), os.Environ())
	fmt.Fprintln(os.Stderr, "ls: run toybox:", err)
	return 126
}

func asksForLabels(arg string) bool {
	return arg == "--context" || strings.HasPrefix(arg, "-") && !strings.HasPrefix(arg, "--") && strings.Contains(arg, "Z")
}

type lister struct {
	*applet.Call
	all, directory, long, recursive bool
}

type listed struct {
	name, path string
	unix.Stat_t
}

func (f listed) is(kind uint32) bool { return f.Mode&unix.S_IFMT == kind }

func run(c *applet.Call) error {
	l := &lister{Call: c}
	c.Flags.Bool("context", "Z", "show SELinux labels")
	c.Flags.Bool("one", "1", "one file to a line, as always")
	c.Flags.BoolVar(&l.all, "all", "a", "list names that start with a dot")
	c.Flags.BoolVar(&l.directory, "directory", "d", "list folders, not what is in them")
	c.Flags.BoolVar(&l.long, "long", "l", "show modes, owners, sizes and times")
	c.Flags.BoolVar(&l.recursive, "recursive", "R", "list the folders in folders too")
	operands, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	if len(operands) == 0 {
		operands = []string{"."}
	}
	var files []listed
	var folders []string
	for _, name := range slices.Sorted(slices.Values(operands)) {
		f, err := describe(name, name)
		if err == nil && !l.long && !l.directory {
			_ = unix.Stat(name, &f.Stat_t) // a link that leads nowhere is listed itself
		}
		switch ok := c.Check(err); {
		case ok && f.is(unix.S_IFDIR) && !l.directory:
			folders = append(folders, name)
		case ok:
			files = append(files, f)
		}
	}
	l.print(files)
	for i, folder := range folders {
		if i > 0 || len(files) > 0 {
			l.Printf("\n")
		}
		l.folder(folder, len(operands) > 1 || l.recursive)
	}
	return nil
}

func describe(name, path string) (listed, error) {
	f := listed{name: name, path: path}
	if err := unix.Lstat(path, &f.Stat_t); err != nil {
		return f, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (l *lister) folder(path string, titled bool) {
	entries, err := os.ReadDir(path)
	if !l.Check(err) {
		return
	}
	var names []string
	if l.all {
		names = []string{".", ".."}
	}
	for _, e := range entries {
		if l.all || !strings.HasPrefix(e.Name(), ".") {
			names = append(names, e.Name())
		}
	}
	var files []listed
	for _, name := range names {
		f, err := describe(name, strings.TrimSuffix(path, "/")+"/"+name)
		if !errors.Is(err, fs.ErrNotExist) && l.Check(err) { // in /proc, files come and go
			files = append(files, f)
		}
	}
	if titled {
		l.Printf("%s:\n", applet.Harmless(path))
	}
	l.print(files)
	for _, f := range files {
		if l.recursive && f.is(unix.S_IFDIR) && f.name != "." && f.name != ".." {
			l.Printf("\n")
			l.folder(f.path, true)
		}
	}
}

func (l *lister) print(files []listed) {
	widths := []int{-1}
	if l.long {
		widths = []int{-1, 1, -1, -1, -1, 1, -1}
	}
	var rows [][]string
	for _, f := range files {
		if l.long {
			rows = append(rows, f.longRow())
		} else {
			rows = append(rows, []string{f.label(), applet.Harmless(f.name)})
		}
	}
	l.Printf("%s", applet.AlignRows(rows, widths))
}

func (f listed) label() string {
	read := selinux.TargetLabel
	if f.is(unix.S_IFLNK) {
		read = selinux.Label
	}
	if label, err := read(f.path); err == nil {
		return label
	}
	return "?"
}

func (f listed) longRow() []string {
	name, size := f.name, fmt.Sprint(f.Size)
	if f.is(unix.S_IFCHR) || f.is(unix.S_IFBLK) {
		size = fmt.Sprintf("%d, %3d", unix.Major(f.Rdev), unix.Minor(f.Rdev))
	}
	if f.is(unix.S_IFLNK) {
		target, _ := os.Readlink(f.path) // in /proc, that of another's process is hidden
		name += " -> " + target
	}
	modified := time.Unix(f.Mtim.Unix()).Format("2006-01-02 15:04")
	return []string{applet.ModeString(f.Mode), fmt.Sprint(f.Nlink), aid.Name(f.Uid), aid.Name(f.Gid), f.label(), size, modified, applet.Harmless(name)}
}
