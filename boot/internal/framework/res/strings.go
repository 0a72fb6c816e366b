package res

import (
	"fmt"
	"io/fs"
	"strings"
	"unicode/utf8"
)

// Strings holds an app's strings by locale, then by name. The locale "" holds the defaults.
type Strings map[string]map[string]string

// LoadStrings reads res/strings.txt and every res/strings-LOCALE.txt of fsys.
func LoadStrings(fsys fs.FS) (Strings, error) {
	entries, err := fs.ReadDir(fsys, "res")
	if err != nil {
		return nil, fmt.Errorf("resources belong in a folder named res: %w", err)
	}
	all := Strings{}
	for _, entry := range entries {
		stem, isText := strings.CutSuffix(entry.Name(), ".txt")
		kind, locale, _ := strings.Cut(stem, "-")
		if !isText || kind != "strings" {
			continue
		}
		name := "res/" + entry.Name()
		text, err := fs.ReadFile(fsys, name)
		if err != nil {
			return nil, err
		}
		if all[locale], err = parseStrings(name, string(text)); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func parseStrings(file, text string) (map[string]string, error) {
	table := map[string]string{}
	number := 0
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		number++
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		if !utf8.ValidString(line) {
			return nil, fmt.Errorf("%s:%d: not UTF-8; save the file in that encoding", file, number)
		}
		name, value, ok := strings.Cut(line, "=")
		if name = strings.TrimSpace(name); !ok || name == "" {
			return nil, fmt.Errorf("%s:%d: want NAME = TEXT, got %q", file, number, line)
		}
		if _, taken := table[name]; taken {
			return nil, fmt.Errorf("%s:%d: %s is defined twice; remove one", file, number, name)
		}
		table[name] = strings.TrimSpace(value)
	}
	return table, nil
}

// Lookup finds a string for a locale such as de-AT, falling back on de and then on the defaults.
func (s Strings) Lookup(locale, name string) (string, bool) {
	for {
		if text, ok := s[locale][name]; ok || locale == "" {
			return text, ok
		}
		locale = locale[:max(strings.LastIndexByte(locale, '-'), 0)]
	}
}
