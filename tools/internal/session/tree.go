package session

import (
	"fmt"
	"path"
	"strings"
	"text/tabwriter"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/aid"
	"github.com/zygoboot/zygoboot/rc/printable"
)

// formatTree draws processes as a tree under PID 1.
func formatTree(processes []control.Process) string {
	children := map[int][]control.Process{}
	for _, p := range processes {
		children[p.PPID] = append(children[p.PPID], p)
	}
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "NAME\tPID\tUSER\tPROGRAM")
	var draw func(p control.Process, branch, trunk string)
	draw = func(p control.Process, branch, trunk string) {
		program := printable.String(path.Base(p.Exe))
		if p.Forked {
			program += ", forked"
		}
		fmt.Fprintf(w, "%s%s\t%d\t%s\t%s\n", branch, printable.String(path.Base(p.Name)), p.PID, aid.Name(uint32(p.UID)), program)
		for i, child := range children[p.PID] {
			if i < len(children[p.PID])-1 {
				draw(child, trunk+"├─ ", trunk+"│  ")
			} else {
				draw(child, trunk+"└─ ", trunk+"   ")
			}
		}
	}
	for _, root := range children[0] {
		draw(root, "", "")
	}
	_ = w.Flush() // into memory
	return b.String()
}
