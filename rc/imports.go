package rc

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// An importer follows the imports of init's scripts, ueventd's rules or
// property files, within the limits and without going round in circles.
type importer struct {
	root     fs.FS
	problems *Problems
	// read takes in one file, and calls follow for each of its imports.
	read func(name string, data []byte)

	open        []string // the files now being read, outermost first
	files, size int
}

// follow reads a file, or the files of a folder in sorted order. from is the
// import that names it, or zero for a place that is tried unasked.
func (im *importer) follow(name string, from Pos) {
	name = path.Clean("/" + name)
	info, err := fs.Stat(im.root, fsPath(name))
	if err != nil || !info.IsDir() {
		im.followFile(name, from)
		return
	}
	entries, err := fs.ReadDir(im.root, fsPath(name))
	if err != nil {
		im.fail(name, from, withoutPath(err))
	}
	for _, entry := range entries {
		if entry.Type().IsRegular() {
			im.followFile(path.Join(name, entry.Name()), from)
		}
	}
}

func (im *importer) followFile(name string, from Pos) {
	if im.files > maxFiles || im.size > maxTotalSize {
		return // reported when it happened
	}
	if im.files++; im.files > maxFiles {
		im.problems.errorf(orFile(from, name), "over the limit of %d files for one boot; no more are read", maxFiles)
		return
	}
	if i := slices.Index(im.open, name); i >= 0 {
		im.problems.add(from, importCycle(im.open[i:]))
		return
	}
	if len(im.open) > maxImportDepth {
		im.problems.add(from, errTooDeep)
		return
	}
	data, err := readFile(im.root, name)
	if err != nil {
		im.fail(name, from, err)
		return
	}
	if im.size += len(data); im.size > maxTotalSize {
		im.problems.errorf(orFile(from, name), "over the limit of %d MiB for one boot's files; no more are read", maxTotalSize>>20)
		return
	}
	im.open = append(im.open, name)
	im.read(name, data)
	im.open = im.open[:len(im.open)-1]
}

var errTooDeep = errors.New("imports nest deeper than the limit of " + strconv.Itoa(maxImportDepth) + "; import the inner files from an outer one")

// importCycle describes files each of which imports the next, and the last the first.
func importCycle(files []string) error {
	return fmt.Errorf("import cycle: %s -> %s; remove one of these imports", strings.Join(files, " -> "), files[0])
}

// followImport carries out an import statement.
func (im *importer) followImport(s Statement, get Getter) {
	if !im.problems.add(s.Pos, checkImport(s)) {
		return
	}
	switch name, err := Expand(s.Args[0], get); {
	case err != nil:
		im.problems.add(s.Pos, fmt.Errorf("import skipped: %w", err))
	case strings.Contains(s.Args[0], "${ro.hardware}") && !exists(im.root, name):
		// This is the hook for a board's own script, and a board need not have one.
	default:
		im.follow(name, s.Pos)
	}
}

func checkImport(s Statement) error {
	return Keyword{Name: "import", Min: 1, Max: 1, Usage: "PATH"}.checkCount(len(s.Args))
}

// fail only warns of a missing file: Android's own scripts import files that most devices lack.
func (im *importer) fail(name string, from Pos, err error) {
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		im.problems.errorf(orFile(from, name), "cannot read %s: %v", name, err)
	case from != Pos{}:
		im.problems.warnf(from, "import skipped: there is no %s", name)
	}
}

func orFile(pos Pos, name string) Pos {
	if pos == (Pos{}) {
		return Pos{name, 1}
	}
	return pos
}
