// Package accounts knows the users and groups that a device defines itself.
package accounts

import (
	"io/fs"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

// A Table holds the users and groups that a device adds to Android's, in
// the etc/passwd and etc/group of the partition that their name starts with.
type Table struct {
	Root fs.FS             // nil for a script outside any system
	ids  map[string]string // nil until a script names one
}

var accountPartitions = []string{"vendor", "odm", "product", "system_ext"}

// Resolve puts the id in place of each such name. One that no file has is left to package aid.
func (a *Table) Resolve(all []syntax.Statement) []syntax.Statement {
	for _, s := range all {
		words := ownerWords(s)
		for i, word := range words {
			if id := a.lookup(word); id != "" {
				words[i] = id
			}
		}
	}
	return all
}

// ownerWords returns those of a statement's arguments that may name a user or a group.
func ownerWords(s syntax.Statement) []string {
	switch s.Keyword {
	case "user", "group", "chown", "mkdir", "external_firmware_handler":
		return s.Args
	case "socket":
		return s.Args[min(1, len(s.Args)):]
	case "exec", "exec_background":
		return s.Args[:max(slices.Index(s.Args, "--"), 0)]
	}
	if strings.HasPrefix(s.Keyword, "/") { // a rule of ueventd
		return s.Args
	}
	return nil
}

func (a *Table) lookup(name string) string {
	if a.Root == nil || partitionOf(name) == "" {
		return ""
	}
	if a.ids == nil {
		a.ids = map[string]string{}
		for _, partition := range accountPartitions {
			a.read(partition, "passwd")
			a.read(partition, "group")
		}
	}
	return a.ids[name]
}

func (a *Table) read(partition, file string) {
	data, _ := rootfs.ReadFile(a.Root, partition+"/etc/"+file) // most partitions add none
	for line := range strings.Lines(string(data)) {
		if fields := strings.Split(line, ":"); len(fields) > 2 && strings.HasPrefix(fields[0], partition+"_") {
			a.ids[fields[0]] = strings.TrimSpace(fields[2])
		}
	}
}
