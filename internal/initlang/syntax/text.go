package syntax

import (
	"errors"
	"strconv"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
)

// Limits on a script, each far above what any device ships.
const (
	MaxStatements = 200_000 // in one file, and in all of a boot's scripts
	MaxProblems   = 1000    // in one script, before the rest is given up
)

// ErrTooManyStatements is the error for going over [MaxStatements].
var ErrTooManyStatements = errors.New("over the limit of " + strconv.Itoa(MaxStatements) + " statements; no more are read")

// FileText is where every kind of file enters: it applies the size limit and decodes.
func FileText(name string, data []byte, problems *Problems) string {
	if len(data) > rootfs.MaxFileSize {
		problems.Add(Pos{name, 1}, rootfs.ErrTooLarge)
		return ""
	}
	text, err := textfile.Decode(data)
	if !problems.Add(Pos{name, 1}, err) {
		return ""
	}
	if misread := textfile.AndroidMisreads(data); misread != "" {
		problems.Warnf(Pos{name, 1}, "%s", misread)
	}
	return string(text)
}
