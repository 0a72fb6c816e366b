package procfs

import (
	"cmp"
	"errors"
	"os"
	"strconv"
	"strings"
	"time"
)

// tick is USER_HZ's period, the same on every architecture that Android runs on.
const tick = 10 * time.Millisecond

// numbers converts text and remembers the first failure.
type numbers struct{ err error }

func (n *numbers) int(s string) int {
	v, err := strconv.ParseInt(s, 10, 64)
	n.err = cmp.Or(n.err, err)
	return int(v)
}

func (n *numbers) uint(s string, base int) uint64 {
	v, err := strconv.ParseUint(s, base, 64)
	n.err = cmp.Or(n.err, err)
	return v
}

func (p *Process) parseStat(text string) error {
	// The name may hold spaces and parentheses, so it ends at the last.
	open, end := strings.IndexByte(text, '('), strings.LastIndexByte(text, ')')
	rest := strings.Fields(text[end+1:])
	if open < 0 || end < open || len(rest) < 37 {
		return errors.New("too few fields")
	}
	field := func(number int) string { return rest[number-3] } // as proc(5) numbers them
	var n numbers
	p.TID = n.int(strings.TrimSpace(text[:open]))
	p.PID = p.TID
	p.Comm, p.State = text[open+1:end], field(3)[0]
	p.PPID, p.PGID, p.SID = n.int(field(4)), n.int(field(5)), n.int(field(6))
	p.TTY, p.Flags = uint64(uint32(n.int(field(7)))), uint32(n.uint(field(9), 10))
	p.Foreground = n.int(field(8))
	p.CPU = time.Duration(n.uint(field(14), 10)+n.uint(field(15), 10)) * tick
	p.Priority, p.Nice, p.Threads = n.int(field(18)), n.int(field(19)), n.int(field(20))
	p.Started = time.Duration(n.uint(field(22), 10)) * tick
	p.VirtualSize, p.ResidentSize = n.uint(field(23), 10), n.uint(field(24), 10)*uint64(os.Getpagesize())
	p.Processor = n.int(field(39))
	return n.err
}

func (p *Process) parseStatus(text string) error {
	var n numbers
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(line, ":")
		value = strings.TrimSpace(value)
		switch key {
		case "Tgid":
			p.PID = n.int(value)
		case "Uid":
			p.RealUID, p.UID = n.realAndEffective(value)
		case "Gid":
			p.RealGID, p.GID = n.realAndEffective(value)
		case "Groups":
			for group := range strings.FieldsSeq(value) {
				p.Groups = append(p.Groups, n.int(group))
			}
		case "CapEff":
			p.Capabilities = n.uint(value, 16)
		}
	}
	return n.err
}

func (n *numbers) realAndEffective(ids string) (realID, effectiveID int) {
	first, ids, _ := strings.Cut(ids, "\t")
	second, _, _ := strings.Cut(ids, "\t")
	return n.int(first), n.int(second)
}

// parseCmdline drops the NULs with which a process that renamed itself has blanked its old arguments.
func parseCmdline(text string) []string {
	if text = strings.TrimRight(text, "\x00"); text == "" {
		return nil
	}
	return strings.Split(text, "\x00")
}

func parseRollup(text string) (Memory, error) {
	var m Memory
	var n numbers
	fields := map[string]*uint64{
		"Rss:": &m.Resident, "Pss:": &m.Proportional, "SwapPss:": &m.Swapped,
		"Private_Clean:": &m.PrivateClean, "Private_Dirty:": &m.PrivateDirty,
	}
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) == 3 && fields[words[0]] != nil {
			*fields[words[0]] = n.uint(words[1], 10) << 10
		}
	}
	return m, n.err
}

// sumMappings adds up smaps, but for the mappings of a file.
func sumMappings(text, without string) (m Memory, err error) {
	var n numbers
	skip := false
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(line, " ")
		var field *uint64
		switch name {
		case "Rss:":
			field = &m.Resident
		case "Pss:":
			field = &m.Proportional
		case "SwapPss:":
			field = &m.Swapped
		case "Private_Clean:":
			field = &m.PrivateClean
		case "Private_Dirty:":
			field = &m.PrivateDirty
		}
		if !strings.HasSuffix(name, ":") { // a range of addresses begins each mapping
			skip = strings.Contains(value, " "+without)
		} else if field != nil && !skip {
			*field += n.uint(strings.Trim(value, " kB\n"), 10) << 10
		}
	}
	return m, n.err
}
