// Package ls lists files.
//
//	status := ls.Applet.Main(args)
//
// It is the ls of the Go userland. Beside toybox, which Debian builds without SELinux, it serves only ls -Z.
package ls

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/rc/aid"
)

// Applet is the command.
var Applet = applet.Applet{Name: "ls", Usage: Usage, About: "List files.", Toybox: true, Run: Run}

// Usage is the command's options and operands.
const Usage = "[-1AadhiLlnRrStZ] [FILE...]"

// BesideToybox is ls in an image that has both toybox and SELinux.
func BesideToybox(args []string) int {
	if !slices.ContainsFunc(args, asksForLabels) {
		_ = unix.Exec("/system/bin/toybox", append([]string{"ls"}, args...), os.Environ()) // without it, ours will do
	}
	return Applet.Main(args)
}

func asksForLabels(arg string) bool {
	return arg == "--context" || strings.HasPrefix(arg, "-") && !strings.HasPrefix(arg, "--") && strings.Contains(arg, "Z")
}

type lister struct {
	*applet.Call
	all, almostAll, directory, follow, recursive bool
	long, numeric, human, inodes, onePerLine     bool
	byTime, bySize, reverse, labels              bool

	width   int // of the terminal; 0 if the output is none
	printed bool
}

type listed struct {
	name, path string
	unix.Stat_t
}

func (f listed) is(kind uint32) bool { return f.Mode&unix.S_IFMT == kind }

// Run is the body of [Applet].
func Run(c *applet.Call) error {
	l := &lister{Call: c}
	c.Flags.BoolVar(&l.all, "all", "a", "list names that start with a dot")
	c.Flags.BoolVar(&l.almostAll, "almost-all", "A", "like -a, without . and ..")
	c.Flags.BoolVar(&l.directory, "directory", "d", "list folders, not what is in them")
	c.Flags.BoolVar(&l.follow, "dereference", "L", "describe what links point to")
	c.Flags.BoolVar(&l.recursive, "recursive", "R", "list the folders in folders too")
	c.Flags.BoolVar(&l.long, "long", "l", "show modes, owners, sizes and times")
	c.Flags.BoolVar(&l.numeric, "numeric-uid-gid", "n", "like -l, with owners as numbers")
	c.Flags.BoolVar(&l.human, "human-readable", "h", "show sizes in K, M and G")
	c.Flags.BoolVar(&l.inodes, "inode", "i", "show inode numbers")
	c.Flags.BoolVar(&l.onePerLine, "one", "1", "one name to a line, even on a terminal")
	c.Flags.BoolVar(&l.byTime, "newest", "t", "put the newest first")
	c.Flags.BoolVar(&l.bySize, "largest", "S", "put the largest first")
	c.Flags.BoolVar(&l.reverse, "reverse", "r", "reverse the order")
	c.Flags.BoolVar(&l.labels, "context", "Z", "show SELinux labels")
	operands, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	if size, err := unix.IoctlGetWinsize(unix.Stdout, unix.TIOCGWINSZ); err == nil {
		l.width = cmp.Or(int(size.Col), 80) // a serial line reports none
	}
	if l.long = l.long || l.numeric; len(operands) == 0 {
		operands = []string{"."}
	}
	var files, folders []listed
	for _, name := range operands {
		f := listed{name: name, path: name}
		switch ok := c.Check(f.describe(l.follow || !l.long && !l.directory)); {
		case ok && f.is(unix.S_IFDIR) && !l.directory:
			folders = append(folders, f)
		case ok:
			files = append(files, f)
		}
	}
	l.print(l.sorted(files))
	for _, f := range l.sorted(folders) {
		l.folder(f.path, len(operands) > 1 || l.recursive)
	}
	return nil
}

// describe looks at the link itself where it is not to be followed, or leads nowhere.
func (f *listed) describe(follow bool) error {
	if follow && unix.Stat(f.path, &f.Stat_t) == nil {
		return nil
	}
	if err := unix.Lstat(f.path, &f.Stat_t); err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}
	return nil
}

// label is that of what describe looked at.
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
		if l.all || l.almostAll || !strings.HasPrefix(e.Name(), ".") {
			names = append(names, e.Name())
		}
	}
	var files []listed
	var blocks int64
	for _, name := range names {
		f := listed{name: name, path: strings.TrimSuffix(path, "/") + "/" + name}
		if err := f.describe(l.follow); !errors.Is(err, fs.ErrNotExist) && l.Check(err) { // in /proc, files come and go
			files, blocks = append(files, f), blocks+f.Blocks
		}
	}
	if titled && l.printed {
		l.Printf("\n")
	}
	if titled {
		l.Printf("%s:\n", l.shown(path))
		l.printed = true
	}
	if l.long {
		l.Printf("total %d\n", blocks/2)
	}
	l.print(l.sorted(files))
	for _, f := range files {
		// Never through a link, which could lead back here.
		if l.recursive && f.name != "." && f.name != ".." && f.describe(false) == nil && f.is(unix.S_IFDIR) {
			l.folder(f.path, true)
		}
	}
}

func (l *lister) sorted(files []listed) []listed {
	slices.SortFunc(files, func(a, b listed) int {
		if l.reverse {
			a, b = b, a
		}
		order := 0
		if l.byTime {
			order = cmp.Compare(b.Mtim.Nano(), a.Mtim.Nano())
		} else if l.bySize {
			order = cmp.Compare(b.Size, a.Size)
		}
		return cmp.Or(order, strings.Compare(a.name, b.name))
	})
	return files
}

func (l *lister) print(files []listed) {
	var rows [][]string
	var widths []int
	widest := 0
	for _, f := range files {
		var row []string
		if l.inodes {
			row, widths = append(row, fmt.Sprint(f.Ino)), []int{1}
		}
		if l.long {
			row, widths = append(row, l.details(f)...), append(widths[:len(row)], -1, 1, -1, -1, 1, -1)
		}
		if l.labels {
			at := len(row)
			if l.long {
				at -= 2 // before the size and the time
			}
			row, widths = slices.Insert(row, at, f.label()), slices.Insert(widths[:len(row)], at, -1)
		}
		name := l.shown(f.name)
		if l.long && f.is(unix.S_IFLNK) {
			target, _ := os.Readlink(f.path) // in /proc, that of another's process is hidden
			name += " -> " + l.shown(target)
		}
		rows, widest = append(rows, append(row, name)), max(widest, utf8.RuneCountInString(name))
	}
	if l.width > 0 && len(widths) == 0 && !l.onePerLine && len(rows) > 0 {
		perLine := max(l.width/(widest+2), 1)
		rows, widths = foldRows(rows, perLine), slices.Repeat([]int{-(widest + 1)}, perLine)
	}
	l.Printf("%s", applet.AlignRows(rows, widths))
	l.printed = l.printed || len(rows) > 0
}

// foldRows sets a list in columns, to be read downwards.
func foldRows(rows [][]string, columns int) [][]string {
	folded := make([][]string, (len(rows)+columns-1)/columns)
	for i, row := range rows {
		folded[i%len(folded)] = append(folded[i%len(folded)], row...)
	}
	return folded
}

func (l *lister) details(f listed) []string {
	user, group, size := aid.Name(f.Uid), aid.Name(f.Gid), fmt.Sprint(f.Size)
	if l.numeric {
		user, group = fmt.Sprint(f.Uid), fmt.Sprint(f.Gid)
	}
	for n, unit := float64(f.Size)/1024, 0; l.human && n >= 1; n, unit = n/1024, unit+1 {
		size = fmt.Sprintf("%.1f%c", n, "KMGTPE"[unit])
	}
	if f.is(unix.S_IFCHR) || f.is(unix.S_IFBLK) {
		size = fmt.Sprintf("%d, %3d", unix.Major(f.Rdev), unix.Minor(f.Rdev))
	}
	return []string{applet.ModeString(f.Mode), fmt.Sprint(f.Nlink), user, group, size, time.Unix(f.Mtim.Unix()).Format("2006-01-02 15:04")}
}

func (l *lister) shown(name string) string {
	if l.width > 0 {
		return applet.Harmless(name)
	}
	return name
}
