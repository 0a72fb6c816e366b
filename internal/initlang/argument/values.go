// Package argument reads the values that scripts hold, such as modes, users and
// limits, and the arguments of single commands.
package argument

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/rc/aid"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// A BadWord is an error in one word. The checker passes over it if the word
// holds a property, whose value only a boot can tell.
type BadWord struct{ Word, message string }

func (e BadWord) Error() string { return e.message }

// BadWordf returns a [BadWord] with a formatted message.
func BadWordf(word, format string, args ...any) error {
	return BadWord{word, fmt.Sprintf(format, args...)}
}

// ParseMode reads permission bits in octal, as chmod(2) takes them.
func ParseMode(word string) (uint32, error) {
	mode, err := strconv.ParseUint(word, 8, 32)
	if err != nil || mode > 0o7777 {
		return 0, BadWordf(word, "bad mode %q; write up to four octal digits, such as 0644", word)
	}
	return uint32(mode), nil
}

// ParseID reads a user or a group; kind says which.
func ParseID(kind, word string) (uint32, error) {
	if id, ok := aid.Lookup(word); ok {
		return id, nil
	}
	var names []string
	for _, e := range fixedid.All() {
		names = append(names, e.Name)
	}
	hint := suggest.DidYouMean(word, names)
	if hint == "" {
		hint = "; use one of Android's, a number, or a name that starts with vendor_"
	}
	return 0, BadWordf(word, "unknown %s %q%s", kind, word, hint)
}

// An Owner is a user and a group.
type Owner struct{ UID, GID uint32 }

// Unchanged in an [Owner] is chown(2)'s -1: the script named no user or no group.
const Unchanged = math.MaxUint32

// ParseOwner takes the user and then the group from as many words as there are.
func (o *Owner) ParseOwner(words []string) (err error) {
	if len(words) > 0 {
		o.UID, err = ParseID("user", words[0])
	}
	if len(words) > 1 && err == nil {
		o.GID, err = ParseID("group", words[1])
	}
	return err
}

// ParseInt reads decimal or 0x numbers. As in Android, a leading 0 does not mean octal.
func ParseInt(what, word string, lowest, highest int64) (int64, error) {
	digits, base := integerBase(word)
	n, err := strconv.ParseInt(digits, base, 64)
	switch {
	case err == nil && lowest <= n && n <= highest:
		return n, nil
	case highest >= math.MaxInt32:
		return 0, BadWordf(word, "bad %s %q; write a whole number, %d or more", what, word, lowest)
	}
	return 0, BadWordf(word, "bad %s %q; write a whole number from %d to %d", what, word, lowest, highest)
}

func integerBase(word string) (digits string, base int) {
	if len(word) > 2 && strings.EqualFold(word[:2], "0x") {
		return word[2:], 16
	}
	return word, 10
}

// OneOf fails unless word is among the choices; what names the word in the message.
func OneOf(what, word string, choices ...string) error {
	if slices.Contains(choices, word) {
		return nil
	}
	return BadWordf(word, "bad %s %q; write %s", what, word, strings.Join(choices, " or "))
}

// An Rlimit is the arguments of setrlimit(2).
type Rlimit struct {
	Resource   int
	Soft, Hard uint64
}

// resources are at the index of their RLIMIT_ number, which x86 and ARM agree on.
var resources = []string{
	"cpu", "fsize", "data", "stack", "core", "rss", "nproc", "nofile",
	"memlock", "as", "locks", "sigpending", "msgqueue", "nice", "rtprio", "rttime",
}

// ParseRlimit reads the three arguments of setrlimit and of rlimit.
func ParseRlimit(args []string) (Rlimit, error) {
	name := strings.ToLower(strings.TrimPrefix(strings.TrimPrefix(args[0], "RLIMIT_"), "RLIM_"))
	limit := Rlimit{Resource: slices.Index(resources, name)}
	if limit.Resource < 0 {
		n, err := ParseInt("resource", args[0], 0, int64(len(resources)-1))
		if err != nil {
			return limit, BadWordf(args[0], "unknown resource %q%s", args[0], suggest.DidYouMean(name, resources))
		}
		limit.Resource = int(n)
	}
	for i, field := range []*uint64{&limit.Soft, &limit.Hard} {
		word := args[1+i]
		digits, base := integerBase(word)
		n, err := strconv.ParseUint(digits, base, 64)
		if word == "unlimited" || word == "-1" {
			n = math.MaxUint64
		} else if err != nil {
			return limit, BadWordf(word, `bad limit %q; write a whole number or "unlimited"`, word)
		}
		*field = n
	}
	return limit, nil
}

// capabilities are at the index of their CAP_ number.
var capabilities = []string{
	"CHOWN", "DAC_OVERRIDE", "DAC_READ_SEARCH", "FOWNER", "FSETID", "KILL", "SETGID", "SETUID",
	"SETPCAP", "LINUX_IMMUTABLE", "NET_BIND_SERVICE", "NET_BROADCAST", "NET_ADMIN", "NET_RAW", "IPC_LOCK", "IPC_OWNER",
	"SYS_MODULE", "SYS_RAWIO", "SYS_CHROOT", "SYS_PTRACE", "SYS_PACCT", "SYS_ADMIN", "SYS_BOOT", "SYS_NICE",
	"SYS_RESOURCE", "SYS_TIME", "SYS_TTY_CONFIG", "MKNOD", "LEASE", "AUDIT_WRITE", "AUDIT_CONTROL", "SETFCAP",
	"MAC_OVERRIDE", "MAC_ADMIN", "SYSLOG", "WAKE_ALARM", "BLOCK_SUSPEND", "AUDIT_READ", "PERFMON", "BPF",
	"CHECKPOINT_RESTORE",
}

// ParseCapabilities returns a set with bit N for capability N. With an error it returns the names before the bad one.
func ParseCapabilities(words []string) (set uint64, err error) {
	for _, word := range words {
		bit := slices.Index(capabilities, word)
		if bit < 0 {
			return set, BadWordf(word, "unknown capability %q%s", word, suggest.DidYouMean(strings.TrimPrefix(word, "CAP_"), capabilities))
		}
		set |= 1 << bit
	}
	return set, nil
}
