package images

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/zclconf/go-cty/cty"
)

// spellings maps a path as cty keeps it to the path as the disk has it. cty
// composes the accents in every string, and to Linux that makes another name.
type spellings map[string]string

// absolute makes every string in value a path from dir, or after ~/ from the home folder.
// If the field's path tag has a value, that is except, and the strings that start with it are no paths.
func (s spellings) absolute(value cty.Value, dir, except string) cty.Value {
	dir, _ = filepath.Abs(dir) // without a working directory, no file could have been read
	value, _ = cty.Transform(value, func(_ cty.Path, v cty.Value) (cty.Value, error) {
		if v.Type() != cty.String || v.IsNull() || v.AsString() == "" || except != "" && strings.HasPrefix(v.AsString(), except) {
			return v, nil
		}
		from, name := dir, v.AsString()
		if rest, ok := strings.CutPrefix(name, "~/"); ok {
			if home, err := os.UserHomeDir(); err == nil {
				from, name = home, rest
			}
		}
		path := hostPath(from, name)
		v = cty.StringVal(path)
		s[v.AsString()] = path
		return v, nil
	})
	return value
}

// restore respells the paths in a decoded value.
func (s spellings) restore(v reflect.Value) {
	eachPath(v, false, func(path reflect.Value) {
		if spelled := s[path.String()]; spelled != "" {
			path.SetString(spelled)
		}
	})
}

// eachPath visits the strings in v that are in fields with a path tag.
func eachPath(v reflect.Value, isPath bool, visit func(path reflect.Value)) {
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		eachPath(v.Elem(), isPath, visit)
	case kind == reflect.Slice:
		for i := range v.Len() {
			eachPath(v.Index(i), isPath, visit)
		}
	case kind == reflect.Struct:
		for f, value := range v.Fields() {
			if _, tagged := f.Tag.Lookup("path"); f.IsExported() {
				eachPath(value, tagged, visit)
			}
		}
	case kind == reflect.String && isPath:
		visit(v)
	}
}

// hostPath returns the file that a string from HCL names, seen from dir. Where
// a folder has no entry of a name, one whose accents compose to it is taken.
func hostPath(dir, name string) string {
	if filepath.IsAbs(name) {
		dir = "/"
	}
	for part := range strings.SplitSeq(filepath.Clean(name), "/") {
		if _, err := os.Lstat(filepath.Join(dir, part)); err != nil {
			entries, _ := os.ReadDir(dir) // whoever opens the path reports what is wrong with it
			for _, entry := range entries {
				if cty.NormalizeString(entry.Name()) == part {
					part = entry.Name()
				}
			}
		}
		dir = filepath.Join(dir, part)
	}
	return dir
}
