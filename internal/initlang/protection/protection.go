// Package protection finds where scripts and fstabs ask for encryption or verity, neither of which zygoboot implements.
//
//	if demand, ok := protection.Below("/data", root, config.Actions, get); ok {
//		return demand.Refusal()
//	}
//
// init refuses such a demand where it concerns a disk that lasts, and `rc check` reports every one.
package protection

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// A Kind is what a demand asks for.
type Kind string

// The kinds.
const (
	Encryption Kind = "encryption"
	Verity     Kind = "verity"
)

// A Demand is a word that asks for a folder or a file system to be protected.
type Demand struct {
	Pos  rc.Pos
	Kind Kind
	Word string
	Path string
}

// The flags of an fstab that ask for each. encryptable and fsverity are not among them, since they only allow it.
var (
	encryptionFlags = []string{"fileencryption", "forceencrypt", "forcefdeorfbe", "keydirectory", "metadata_encryption", "wrappedkey"}
	verityFlags     = []string{"avb", "avb_hashtree_digest", "avb_keys", "verify", "verifyatboot"}
)

// OfEntry returns what an fstab's entry demands: first encryption, then verity.
func OfEntry(e fstab.Entry) (demands []Demand) {
	add := func(kind Kind, flags []string) {
		var words []string
		for _, flag := range flags {
			if e.Has(flag) {
				words = append(words, flag)
			}
		}
		if len(words) > 0 {
			demands = append(demands, Demand{e.Pos, kind, strings.Join(words, ","), e.Target})
		}
	}
	add(Encryption, encryptionFlags)
	add(Verity, verityFlags)
	return demands
}

// OfMkdir returns what a command demands, if it is a mkdir. encryption=Attempt is content with a plain folder, as on Android.
func OfMkdir(c rc.Statement) (Demand, bool) {
	if c.Keyword != "mkdir" {
		return Demand{}, false
	}
	for _, word := range c.Args[1:] {
		if word == "encryption=Require" || word == "encryption=DeleteIfNecessary" {
			return Demand{c.Pos, Encryption, word, c.Args[0]}, true
		}
	}
	return Demand{}, false
}

// Below returns the first demand for encryption at or below a mount point, in the actions or in the fstabs that they mount.
// It does not ask which of them will run: by the time that one did, the disk would have been written to.
func Below(mountPoint string, root fs.FS, actions []*rc.Action, get rc.Getter) (Demand, bool) {
	isBelow := func(d Demand) bool {
		return d.Kind == Encryption && strings.HasPrefix(path.Clean(d.Path)+"/", path.Clean(mountPoint)+"/")
	}
	for _, action := range actions {
		for _, c := range action.Commands {
			demands := ofCommand(c, root, get)
			if i := slices.IndexFunc(demands, isBelow); i >= 0 {
				return demands[i], true
			}
		}
	}
	return Demand{}, false
}

// ofCommand returns none for a command that cannot be understood yet. init looks again when it runs.
func ofCommand(c rc.Statement, root fs.FS, get rc.Getter) (demands []Demand) {
	if c.Keyword != "mkdir" && c.Keyword != "mount_all" {
		return nil
	}
	var err error
	if c.Args, err = sysprop.ExpandAll(c.Args, get); err != nil {
		return nil
	}
	if demand, ok := OfMkdir(c); ok {
		return []Demand{demand}
	}
	if m, err := fstab.ParseMountAll(c.Args); err == nil && c.Keyword == "mount_all" {
		entries, _ := fstab.Read(root, m.Fstab, get) // a bad line does not hide the others
		for _, e := range entries {
			demands = append(demands, OfEntry(e)...)
		}
	}
	return demands
}

// Warn reports the demand as `rc check` does.
func (d Demand) Warn(problems *rc.Problems) {
	problems.Warnf(d.Pos, "%s: zygoboot has no %s, so it refuses to put %s on a disk that lasts", d.Word, d.Kind, d.Path)
}

// A Refusal says why a disk is not used.
type Refusal struct{ Demand }

// Refusal returns the error for a demand that concerns a disk that lasts.
func (d Demand) Refusal() error { return Refusal{d} }

func (r Refusal) Error() string {
	harm := "would lie on the disk in plain text"
	if r.Kind == Verity {
		harm = "would be used unverified"
	}
	return fmt.Sprintf("%s: %s asks for %s, which zygoboot does not implement, and %s %s; take the word out, or boot without that disk",
		r.Pos, r.Word, r.Kind, r.Path, harm)
}
