package checker

import (
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/rc"
)

// findCycles reports imports that lead back to their own file, or nest too deep for a boot.
func (c *fileChecker) findCycles() {
	var open []*looseFile
	height := map[*looseFile]int{} // of the imports below each finished file
	var visit func(f *looseFile)
	visit = func(f *looseFile) {
		if _, done := height[f]; done {
			return
		}
		open = append(open, f)
		deepest := 0
		for _, imported := range f.imports {
			if i := slices.Index(open, imported.file); i >= 0 {
				var names []string
				for _, f := range open[i:] {
					names = append(names, c.display(f.name))
				}
				c.problems.Add(imported.pos, importer.Cycle(names))
				continue
			}
			if visit(imported.file); height[imported.file] == importer.MaxDepth {
				c.problems.Add(imported.pos, importer.ErrTooDeep)
			}
			deepest = max(deepest, height[imported.file]+1)
		}
		open, height[f] = open[:len(open)-1], deepest
	}
	for _, f := range c.order {
		visit(f)
	}
}

// findDuplicates reports a service that two files define, if one boot reads both.
func (c *fileChecker) findDuplicates() {
	type definition struct {
		*rc.Service
		file *looseFile
	}
	earlier := map[string][]definition{}
	for _, f := range c.order {
		for _, s := range f.config.Services {
			if f.config.Service(s.Name) != s {
				continue
			}
			// Comparing with the latest few keeps a thousand copies of one script quick to check.
			rivals := earlier[s.Name]
			for _, first := range rivals[max(0, len(rivals)-16):] {
				if s.Override || first.Override {
					continue
				}
				if relation := c.relate(first.file, f); relation == together {
					c.problems.Add(s.Pos, servicedef.Duplicate(s, first.Service))
					break
				} else if relation == perhaps {
					c.problems.Warnf(s.Pos, "service %q is a duplicate of the one at %s, if a boot imports both files", s.Name, first.Pos)
					break
				}
			}
			earlier[s.Name] = append(rivals, definition{s, f})
		}
	}
}

// A relation says whether one boot reads both of two files.
type relation int

const (
	apart relation = iota
	perhaps
	together
)

// loadedBy returns f and every file whose imports are sure to reach it.
func (f *looseFile) loadedBy() map[*looseFile]bool {
	set := map[*looseFile]bool{f: true}
	for todo := []*looseFile{f}; len(todo) > 0; todo = todo[1:] {
		for _, parent := range todo[0].importers {
			if !set[parent] {
				set[parent], todo = true, append(todo, parent)
			}
		}
	}
	return set
}

func (c *fileChecker) relate(a, b *looseFile) relation {
	loadsB := b.loadedBy()
	for f := range a.loadedBy() {
		if loadsB[f] {
			return together
		}
	}
	nameA, nameB := path.Base(a.name), path.Base(b.name)
	isZygote := func(name string) bool { return strings.HasPrefix(name, "init.zygote") }
	switch {
	case systemOf(a.name) != systemOf(b.name),
		isZygote(nameA) && isZygote(nameB),
		strings.Contains(nameA, "recovery") != strings.Contains(nameB, "recovery"),
		c.choices[a.name] != rc.Pos{} && c.choices[a.name] == c.choices[b.name] && !isZygote(nameA) && !isZygote(nameB):
		return apart
	case isTopScript(nameA), isTopScript(nameB), isVariant(nameA, nameB), isVariant(nameB, nameA):
		return perhaps
	}
	return together
}

// isTopScript reports whether a file is named like those that are read only when imported.
func isTopScript(base string) bool {
	return base != "init.rc" && (strings.HasPrefix(base, "init.") || strings.HasPrefix(base, "init_") || strings.Contains(base, "_init."))
}

// isVariant reports whether a source folder would hold a file of that name to install in place of base.
func isVariant(name, base string) bool {
	suffix, ok := strings.CutPrefix(name, strings.TrimSuffix(base, ".rc"))
	return ok && (strings.HasPrefix(suffix, ".") && suffix != ".rc" || strings.HasSuffix(suffix, "lazy.rc"))
}

// systemOf returns the root that a file is installed under or, if it is not under one, its folder.
func systemOf(name string) string {
	if partition, _, ok := strings.Cut("/"+name, "/etc/init/"); ok {
		return path.Dir(partition)
	}
	return path.Dir("/" + name)
}
