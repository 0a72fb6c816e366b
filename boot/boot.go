// Package boot tells a host which commands the guest's multi-call binaries hold.
//
//	for _, name := range boot.Commands("init") {
//		os.Symlink("init", "system/bin/"+name)
//	}
//
// A command is declared once, as a row in its binary's table. The host cannot
// link those tables, since every edit of the guest would then rebuild it, so
// this package carries their text.
package boot

import (
	_ "embed" // for the tables
	"strings"
)

var (
	//go:embed cmd/init/programs.go
	initTable string
	//go:embed internal/commands/toolbox/toolbox.go
	toolboxTable string
	//go:embed internal/commands/coreutils/coreutils.go
	coreutilsTable string
)

// Commands returns the names, other than its own, that "init" or "gobox" answers to.
func Commands(binary string) []string {
	switch binary {
	case "init":
		return rowNames(initTable + toolboxTable)
	case "gobox":
		return append(rowNames(coreutilsTable), "sh")
	}
	return nil
}

func rowNames(table string) (names []string) {
	for line := range strings.Lines(table) {
		if rest, isRow := strings.CutPrefix(line, "\t{Name: \""); isRow {
			name, _, _ := strings.Cut(rest, `"`)
			names = append(names, name)
		}
	}
	return names
}
