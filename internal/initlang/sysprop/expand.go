package sysprop

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
)

// A Getter returns a property's value, which is empty if it is not set.
type Getter func(name string) string

// Expand replaces ${name} and ${name:-default} in word, and $$ with $. A
// property that is unset or empty and has no default is an error. As up to
// Android 10, a bare $ takes the rest of the word for the name.
func Expand(word string, get Getter) (string, error) {
	if !strings.Contains(word, "$") {
		return word, nil
	}
	var b strings.Builder
	for rest := word; ; {
		plain, after, _ := strings.Cut(rest, "$")
		b.WriteString(plain)
		var name, fallback string
		switch {
		case after == "":
			return b.String(), nil
		case after[0] == '$':
			b.WriteByte('$')
			rest = after[1:]
			continue
		case after[0] == '{':
			var closed bool
			if name, rest, closed = strings.Cut(after[1:], "}"); !closed {
				return "", fmt.Errorf("%q has ${ without }; write $$ for a plain $", word)
			}
			name, fallback, _ = strings.Cut(name, ":-")
		default:
			name, rest = after, ""
		}
		if name == "" {
			return "", fmt.Errorf("%q has ${} without a property's name", word)
		}
		value := cmp.Or(get(name), fallback)
		if value == "" {
			return "", unsetError{name}
		}
		if b.WriteString(value); b.Len() > rootfs.MaxFileSize {
			return "", fmt.Errorf("expanding property %q makes a word of over %d MiB", name, rootfs.MaxFileSize>>20)
		}
	}
}

// ExpandAll returns words with each one expanded.
func ExpandAll(words []string, get Getter) ([]string, error) {
	expanded := make([]string, len(words))
	for i, word := range words {
		var err error
		if expanded[i], err = Expand(word, get); err != nil {
			return nil, err
		}
	}
	return expanded, nil
}

// An unsetError is no fault of the script, since another boot may set the property.
type unsetError struct{ name string }

// Caution makes it a warning among a file's problems.
func (unsetError) Caution() {}

func (e unsetError) Error() string {
	return fmt.Sprintf("property %q is not set; set it, or write ${%s:-DEFAULT}", e.name, e.name)
}
