package accounts

import (
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc/aid"
)

// Clashes reports the device's own names that no file defines, and that would get the id of another. Their
// services could read each other's files and signal each other, although the scripts give each its own user.
func (a *Table) Clashes(all []syntax.Statement) (problems syntax.Problems) {
	nameOf, seen := map[uint32]string{}, map[string]bool{}
	for _, s := range all {
		for _, name := range ownerWords(s) {
			partition := partitionOf(name)
			id, isKnown := aid.Lookup(name)
			if partition == "" || !isKnown || seen[name] || a.lookup(name) != "" {
				continue
			}
			seen[name] = true
			if other, isTaken := nameOf[id]; isTaken {
				problems.Errorf(s.Pos, "%s and %s would share the id %d; give one of them another in /%s/etc/passwd", other, name, id, partition)
			}
			nameOf[id] = name
		}
	}
	return problems
}

// partitionOf returns the partition that may define a name, or "".
func partitionOf(name string) string {
	for _, partition := range accountPartitions {
		if strings.HasPrefix(name, partition+"_") {
			return partition
		}
	}
	return ""
}
