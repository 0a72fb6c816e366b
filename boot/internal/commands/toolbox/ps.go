package toolbox

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
)

func ps(c *applet.Call) error {
	var sel psSelection
	c.Flags.BoolVar(&sel.all, "all", "A", "list all processes")
	c.Flags.BoolVar(&sel.all, "every", "e", "the same as -A")
	pids := c.Flags.Strings("pid", "p", "list these `PID`s")
	parents := c.Flags.Strings("ppid", "P", "list the children of these `PID`s")
	users := c.Flags.Strings("user", "u", "list the processes of these `USER`s")
	c.Flags.BoolVar(&sel.threads, "threads", "T", "list threads")
	full := c.Flags.Bool("full", "f", "show start times and command lines")
	long := c.Flags.Bool("long", "l", "show flags and priorities")
	chosen := c.Flags.Strings("format", "o", "show these, each `FIELD[:WIDTH][=TITLE]`")
	keys := c.Flags.Strings("sort", "k", "sort by these, each `[-]FIELD`")
	numeric := c.Flags.Bool("numeric", "n", "show users and groups as numbers")
	labels := c.Flags.Bool("context", "Z", "show SELinux contexts first")
	c.Flags.Bool("wide", "w", "accepted; lines are never cut")
	operands, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	fields := psFields(idName)
	if *numeric {
		fields = psFields(strconv.Itoa)
	}
	if slices.Contains(*chosen, "help") {
		for _, f := range fields {
			c.Printf("%-8s %s\n", f.name, f.about)
		}
		return nil
	}
	if len(*chosen) == 0 {
		*chosen = []string{defaultColumns(*full, *long, sel.threads)}
	}
	if *labels {
		*chosen = append([]string{"LABEL"}, *chosen...)
	}
	columns, errColumns := parseColumns(fields, splitLists(*chosen))
	order, errOrder := parseOrder(fields, splitLists(*keys))
	var errPIDs, errParents, errUsers error
	sel.pids, errPIDs = parseIDs(append(*pids, operands...), parsePID)
	sel.parents, errParents = parseIDs(*parents, parsePID)
	sel.users, errUsers = parseIDs(*users, lookupID)
	if err := cmp.Or(errColumns, errOrder, errPIDs, errParents, errUsers); err != nil {
		return err
	}
	sel.named = c.Flags.Changed("pid") || c.Flags.Changed("ppid") || c.Flags.Changed("user") || len(operands) > 0
	tasks, err := sel.tasks()
	if err != nil {
		return err
	}
	slices.SortStableFunc(tasks, order)
	c.Printf("%s", formatTable(columns, tasks))
	if len(tasks) == 0 {
		return applet.Status(1)
	}
	return nil
}

func defaultColumns(full, long, threads bool) string {
	ids, name := "PID,PPID", "NAME"
	if threads {
		ids, name = "PID,TID,PPID", "CMD"
	}
	switch {
	case full:
		return "USER=UID," + ids + ",C,STIME,TTY,TIME,ARGS=CMD"
	case long:
		return "F,S,UID," + ids + ",C,PRI,NI,BIT,SZ,WCHAN,TTY,TIME,CMD"
	}
	return "USER," + ids + ",VSZ,RSS,WCHAN,ADDR,S," + name
}

type psSelection struct {
	all, named, threads  bool
	pids, parents, users []int
}

func (s psSelection) tasks() ([]task, error) {
	self, errSelf := procfs.Proc.Process(os.Getpid())
	processes, err := procfs.Proc.Processes()
	if err := cmp.Or(errSelf, err); err != nil {
		return nil, err
	}
	var tasks []task
	for _, p := range processes {
		// With no terminal, as under `adb shell ps`, the default is all that have none.
		wanted := s.all || !s.named && p.TTY == self.TTY ||
			slices.Contains(s.pids, p.PID) || slices.Contains(s.parents, p.PPID) || slices.Contains(s.users, p.UID)
		if wanted && s.threads {
			threads, _ := procfs.Proc.Threads(p.PID) // none if it has just ended
			tasks = append(tasks, threads...)
		} else if wanted {
			tasks = append(tasks, p)
		}
	}
	return tasks, nil
}

func parseIDs(lists []string, parse func(string) (int, error)) ([]int, error) {
	var ids []int
	for _, item := range splitLists(lists) {
		n, err := parse(item)
		if err != nil {
			return nil, err
		}
		ids = append(ids, n)
	}
	return ids, nil
}

func parsePID(text string) (int, error) {
	pid, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("%q is not a process id; `ps -A` lists all", text)
	}
	return int(pid), nil
}

// parseColumns returns the chosen fields, each named for its title.
func parseColumns(fields []field, specs []string) ([]field, error) {
	var columns []field
	for _, spec := range specs {
		spec, title, titled := strings.Cut(spec, "=")
		name, widthText, sized := strings.Cut(spec, ":")
		column, err := findField(fields, name)
		if err != nil {
			return nil, err
		}
		if sized {
			width, err := strconv.ParseUint(widthText, 10, 8)
			if err != nil {
				return nil, fmt.Errorf("%s: %q is not a width from 0 to 255", name, widthText)
			}
			column.width = cmp.Compare(column.width, 0) * max(int(width), 1)
		}
		if titled {
			column.name = title
		}
		columns = append(columns, column)
	}
	return columns, nil
}

func findField(fields []field, name string) (field, error) {
	aliases := map[string]string{"VSIZE": "VSZ", "%CPU": "PCPU", "NICE": "NI", "NLWP": "TCNT", "STATE": "S", "PSR": "CPU"}
	upper := strings.ToUpper(name)
	i := slices.IndexFunc(fields, func(f field) bool { return f.name == cmp.Or(aliases[upper], upper) })
	if i < 0 {
		return field{}, fmt.Errorf("%w field %q; `ps -o help` lists them", applet.ErrUnknown, name)
	}
	return fields[i], nil
}

// parseOrder returns the comparison that sort keys ask for: by value for numbers, and otherwise as text.
func parseOrder(fields []field, keys []string) (func(a, b task) int, error) {
	if len(keys) == 0 {
		return func(task, task) int { return 0 }, nil
	}
	name, descending := strings.CutPrefix(strings.TrimPrefix(keys[0], "+"), "-")
	key, errKey := findField(fields, name)
	next, errNext := parseOrder(fields, keys[1:])
	return func(a, b task) int {
		x, y := key.show(a), key.show(b)
		if descending {
			x, y = y, x
		}
		return cmp.Or(cmp.Compare(applet.LeadingNumber(x), applet.LeadingNumber(y)), strings.Compare(x, y), next(a, b))
	}, cmp.Or(errKey, errNext)
}

func formatTable(columns []field, tasks []task) string {
	rows := make([][]string, 1+len(tasks))
	var widths []int
	for _, column := range columns {
		rows[0], widths = append(rows[0], column.name), append(widths, column.width)
		for i, t := range tasks {
			rows[1+i] = append(rows[1+i], applet.Harmless(column.show(t)))
		}
	}
	if strings.Join(rows[0], "") == "" {
		rows = rows[1:]
	}
	return applet.AlignRows(rows, widths)
}
