package images

import (
	_ "embed"
	"errors"
	"io/fs"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
)

//go:embed caretaker.rc
var caretakerScript []byte

// caretaker brings a board back by itself. Every target with a board block has it.
type caretaker struct{}

func (caretaker) validate(*Target) []error { return nil }

func (caretaker) needs(t *Target) needs {
	n := needs{
		// The kernel also panics when init dies.
		cmdline:    "panic=1 oops=panic",
		domains:    []string{"watchdogd"},
		programs:   []string{"caretaker"},
		properties: map[string]string{"ro.watchdogd.enabled": "1"},
		files:      addCaretaker,
		// These save the kernel's log as it panics.
		modules: []string{"efi-pstore", "ramoops"},
	}
	if t.Arch == initramfs.ARM64 {
		n.cmdline += " " + control.PanicMemory
	}
	return n
}

func addCaretaker(l *layout) error {
	return errors.Join(
		l.tree.Add("/system/etc/init/caretaker.rc", initramfs.File{Mode: 0o644, Data: caretakerScript}),
		l.tree.Add("/system/bin/watchdogd", initramfs.File{Mode: fs.ModeSymlink | 0o777, Data: []byte("caretaker")}))
}
