package page

import "github.com/zygoboot/zygoboot/boot/internal/framework/aidl"

// A row is a process's line of the tree.
type row struct {
	aidl.ProcessInfo
	depth  int
	parent int // the index of its parent's row, or -1
}

// flatten lists each process after its parent, and siblings in the order given.
func flatten(processes []aidl.ProcessInfo) (rows []row) {
	children, known := map[int][]aidl.ProcessInfo{}, map[int]bool{}
	for _, p := range processes {
		children[p.PPID] = append(children[p.PPID], p)
		known[p.PID] = true
	}
	var add func(p aidl.ProcessInfo, depth, parent int)
	add = func(p aidl.ProcessInfo, depth, parent int) {
		rows = append(rows, row{p, depth, parent})
		own := len(rows) - 1
		for _, child := range children[p.PID] {
			add(child, depth+1, own)
		}
	}
	for _, p := range processes {
		if !known[p.PPID] {
			add(p, 0, -1)
		}
	}
	return rows
}
