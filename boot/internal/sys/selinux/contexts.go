package selinux

import (
	"sync"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

// Each contexts file is read once, when it is first wanted. The build has
// checked its lines, and one that cannot be read at all gives nothing a context.
var (
	files      lazy[*selabel.Files]
	properties lazy[*selabel.Names]
	apps       lazy[*selabel.Apps]
)

// A lazy, unlike sync.OnceValue, costs a program's start nothing.
type lazy[T any] struct {
	once  sync.Once
	value T
}

func (l *lazy[T]) get(path string, parse func(file, text string) (T, error)) T {
	l.once.Do(func() {
		text, _ := readFile(path)
		l.value, _ = parse(path, text)
	})
	return l.value
}

// Files returns the guest's file_contexts.
func Files() *selabel.Files { return files.get(selabel.FilesPath, selabel.ParseFiles) }

// Properties returns the guest's property_contexts.
func Properties() *selabel.Names {
	return properties.get(selabel.PropertiesPath, selabel.ParseProperties)
}

// Apps returns the guest's seapp_contexts.
func Apps() *selabel.Apps { return apps.get(selabel.AppsPath, selabel.ParseApps) }

// Services reads the contexts of a service manager's names.
func Services(path string) *selabel.Names {
	return new(lazy[*selabel.Names]).get(path, selabel.ParseServices)
}
