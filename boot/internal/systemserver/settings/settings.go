// Package settings keeps what `settings put` stores.
//
//	store := &settings.Store{Path: "/data/system/settings"}
//	err := store.Put("global", "airplane_mode_on", "1")
package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/sys/durable"
)

const (
	magic   = "zygoboot-settings "
	version = "1"
	end     = "end\n" // tells a whole file from one that was cut short

	// maxFile keeps a list of any namespace small enough for one binder reply.
	maxFile = 256 << 10
)

var namespaces = []string{"global", "secure", "system"}

// A Store reads its file on first use. Any goroutine may use it.
type Store struct {
	Path string

	mu     sync.Mutex
	tables tables // nil until read
}

// tables holds values by namespace, then by name.
type tables map[string]map[string]string

// List returns a namespace's settings as NAME=VALUE, by name.
func (s *Store) List(namespace string) (lines []string, err error) {
	err = s.with(namespace, func(table map[string]string) error {
		for _, name := range slices.Sorted(maps.Keys(table)) {
			lines = append(lines, name+"="+table[name])
		}
		return nil
	})
	return lines, err
}

// Get returns one setting.
func (s *Store) Get(namespace, name string) (value string, found bool, err error) {
	err = s.with(namespace, func(table map[string]string) error {
		value, found = table[name]
		return nil
	})
	return value, found, err
}

// Put returns once the setting is on disk.
func (s *Store) Put(namespace, name, value string) error {
	if name == "" {
		return errors.New("a setting needs a name")
	}
	return s.with(namespace, func(table map[string]string) error {
		table[name] = value
		return s.write()
	})
}

// Delete removes a setting, and reports whether there was one.
func (s *Store) Delete(namespace, name string) (found bool, err error) {
	err = s.with(namespace, func(table map[string]string) error {
		if _, found = table[name]; !found {
			return nil
		}
		delete(table, name)
		return s.write()
	})
	return found, err
}

func (s *Store) with(namespace string, use func(table map[string]string) error) error {
	if !slices.Contains(namespaces, namespace) {
		return fmt.Errorf("invalid namespace %q; there are %s", namespace, strings.Join(namespaces, ", "))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tables == nil {
		text, err := os.ReadFile(s.Path)
		if errors.Is(err, fs.ErrNotExist) {
			text = tables{}.encode()
		} else if err != nil {
			return err
		}
		if s.tables, err = decode(string(text)); err != nil {
			return fmt.Errorf("%s: %w; it is left as it is, so mend it or remove it", s.Path, err)
		}
	}
	return use(s.tables[namespace])
}

func (s *Store) write() (err error) {
	if text := s.tables.encode(); len(text) > maxFile {
		err = fmt.Errorf("the settings would take %d bytes, and the limit is %d", len(text), maxFile)
	} else {
		err = durable.WriteFile(s.Path, text, 0o600)
	}
	if err != nil {
		s.tables = nil // the file has what holds
	}
	return err
}

func (t tables) encode() []byte {
	b := []byte(magic + version + "\n")
	for _, namespace := range namespaces {
		for _, name := range slices.Sorted(maps.Keys(t[namespace])) {
			b = fmt.Appendf(b, "%s %q %q\n", namespace, name, t[namespace][name])
		}
	}
	return append(b, end...)
}

func decode(text string) (tables, error) {
	header, body, _ := strings.Cut(text, "\n")
	found, ok := strings.CutPrefix(header, magic)
	if !ok {
		return nil, errors.New("line 1 is not the header")
	}
	if found != version {
		return nil, fmt.Errorf("unknown version %q (this system reads %s)", found, version)
	}
	if body, ok = strings.CutSuffix(body, end); !ok {
		return nil, errors.New("the file is cut short")
	}
	t := tables{}
	for _, namespace := range namespaces {
		t[namespace] = map[string]string{}
	}
	for i, line := range slices.Collect(strings.Lines(body)) {
		namespace, name, value, err := parseLine(line)
		if err != nil || t[namespace] == nil {
			return nil, fmt.Errorf("line %d is not a namespace, a quoted name and a quoted value", i+2)
		}
		t[namespace][name] = value
	}
	return t, nil
}

func parseLine(line string) (namespace, name, value string, err error) {
	namespace, rest, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
	quoted, errPrefix := strconv.QuotedPrefix(rest)
	name, errName := strconv.Unquote(quoted)
	value, errValue := strconv.Unquote(strings.TrimPrefix(rest[len(quoted):], " "))
	return namespace, name, value, errors.Join(errPrefix, errName, errValue)
}
