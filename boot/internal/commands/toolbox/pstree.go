package toolbox

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
)

type treeStyle struct{ ascii, arguments, pids, users bool }

func pstree(c *applet.Call) error {
	var style treeStyle
	c.Flags.BoolVar(&style.ascii, "ascii", "A", "draw with ASCII")
	c.Flags.BoolVar(&style.arguments, "arguments", "a", "show arguments")
	c.Flags.BoolVar(&style.pids, "show-pids", "p", "show process ids")
	c.Flags.BoolVar(&style.users, "uid-changes", "u", "show the user where it is not the parent's")
	args, err := c.Parse(0, 1)
	if err != nil {
		return err
	}
	top, err := parsePID(append(args, "1")[0])
	if err != nil {
		return err
	}
	tasks, err := procfs.Proc.Processes()
	if err != nil {
		return err
	}
	i := slices.IndexFunc(tasks, func(t task) bool { return t.PID == top })
	if i < 0 {
		return fmt.Errorf("%d: no such process", top)
	}
	c.Printf("%s", style.draw(tasks[i], tasks))
	return nil
}

func (s treeStyle) draw(top task, tasks []task) string {
	children := map[int][]task{}
	for _, t := range tasks {
		if t.PID != top.PID { // the list is no snapshot, so a reused id could close a loop
			children[t.PPID] = append(children[t.PPID], t)
		}
	}
	branch, lastBranch, trunk := "├─ ", "└─ ", "│  "
	if s.ascii {
		branch, lastBranch, trunk = "|- ", "`- ", "|  "
	}
	var b strings.Builder
	var descend func(parent task, indent string)
	descend = func(parent task, indent string) {
		for i, child := range children[parent.PID] {
			own, below := branch, trunk
			if i == len(children[parent.PID])-1 {
				own, below = lastBranch, "   "
			}
			b.WriteString(indent + own + s.label(child, parent.UID))
			descend(child, indent+below)
		}
	}
	b.WriteString(s.label(top, 0))
	descend(top, "")
	return b.String()
}

func (s treeStyle) label(t task, parentUID int) string {
	var notes []string
	if s.pids {
		notes = append(notes, fmt.Sprint(t.PID))
	}
	if s.users && t.UID != parentUID {
		notes = append(notes, idName(t.UID))
	}
	label := shortName(t)
	if len(notes) > 0 {
		label += "(" + strings.Join(notes, ",") + ")"
	}
	if s.arguments {
		label = commandLine(t, label)
	}
	return applet.Harmless(label) + "\n"
}
