package pm

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// The range of Android's application ids.
const (
	firstAppID = 10000
	lastAppID  = 19999
)

const (
	settingsMagic   = "zygoboot-packages "
	settingsVersion = "1"
	settingsEnd     = "end\n" // tells a whole file from one that was cut short
)

var errUnknownVersion = errors.New("unknown version")

// settings maps every package that was ever installed to its uid. One that is
// no longer installed keeps its entry, so that no other inherits its files.
type settings map[string]int

func (s settings) encode() []byte {
	b := []byte(settingsMagic + settingsVersion + "\n")
	for _, name := range slices.Sorted(maps.Keys(s)) {
		b = fmt.Appendf(b, "%s %d\n", name, s[name])
	}
	return append(b, settingsEnd...)
}

func decodeSettings(text string) (settings, error) {
	header, body, whole := strings.Cut(text, "\n")
	version, ok := strings.CutPrefix(header, settingsMagic)
	if !ok || !whole {
		return nil, errors.New("line 1 is not the header")
	}
	if version != settingsVersion {
		return nil, fmt.Errorf("%w %q (this system reads %s)", errUnknownVersion, version, settingsVersion)
	}
	if body, ok = strings.CutSuffix(body, settingsEnd); !ok {
		return nil, errors.New("the file is cut short")
	}
	s, taken, number := settings{}, map[int]bool{}, 1
	for line := range strings.Lines(body) {
		number++
		name, digits, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		uid, err := strconv.Atoi(digits)
		if err != nil || !isAppID(uid) || taken[uid] || s[name] != 0 {
			return nil, fmt.Errorf("line %d is not a new package and a free app id", number)
		}
		s[name], taken[uid] = uid, true
	}
	return s, nil
}

func isAppID(uid int) bool { return uid >= firstAppID && uid <= lastAppID }

// assign gives a uid to each of names that has none. owners tells who owns each
// data folder: a folder that outlived its entry brings the entry back.
func (s settings) assign(names []string, owners map[string]int) error {
	taken := map[int]bool{}
	for _, uid := range s {
		taken[uid] = true
	}
	for _, name := range slices.Sorted(maps.Keys(owners)) {
		if uid := owners[name]; s[name] == 0 && isAppID(uid) && !taken[uid] {
			s[name], taken[uid] = uid, true
		}
	}
	next := firstAppID
	for _, name := range names {
		if s[name] != 0 {
			continue
		}
		for taken[next] {
			next++
		}
		if next > lastAppID {
			return fmt.Errorf("no app id is left for %s; start from an empty /data", name)
		}
		s[name], taken[next] = next, true
	}
	return nil
}
