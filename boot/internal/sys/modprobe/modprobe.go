// Package modprobe loads kernel modules from Android's flat /lib/modules.
//
//	if err := modprobe.Load("virtio_console"); err != nil && !errors.Is(err, modprobe.ErrNotFound) {
//		return err
//	}
//
// Its functions are safe for concurrent use, also between processes.
package modprobe

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
)

// Dir holds the modules and the files that describe them.
const Dir = "/lib/modules"

// ErrNotFound means that the image holds no such module. That is normal for
// most modaliases, and for a driver that is built into the kernel.
var ErrNotFound = errors.New("no such module")

// errBlocklisted counts as [ErrNotFound], since that is what modules.blocklist is for.
var errBlocklisted error = blocklistError{}

type blocklistError struct{}

func (blocklistError) Error() string        { return "it is in modules.blocklist" }
func (blocklistError) Is(target error) bool { return target == ErrNotFound }

var system = sync.OnceValue(func() *prober {
	return &prober{index: readIndex(os.DirFS("/"), []string{Dir}, "modules.load"), insert: insert, useBlocklist: true}
})

// Load loads the module with the given name, or every module that has a
// matching alias, each after what it depends on. A loaded module is no error.
func Load(nameOrAlias string) error { return system().load(nameOrAlias, "") }

// LoadWith is [Load] with more options for the module, as "NAME=VALUE NAME=VALUE".
func LoadWith(name, options string) error { return system().load(name, options) }

// LoadListed loads the modules that modules.load names, in that order.
func LoadListed() error { return system().loadListed() }

// Insert loads the one module in file, as insmod does. The flags are those of finit_module(2).
func Insert(file, options string, flags int) error {
	fd, err := unix.Open(file, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return &os.PathError{Op: "open", Path: file, Err: err}
	}
	defer unix.Close(fd)
	span := control.Event{Phase: control.Begin, Kind: control.Module, Name: canonical(file)}
	trace.Record(span)
	span.Phase = control.End
	defer func() { trace.Record(span) }()
	if err := unix.FinitModule(fd, options, flags); err != nil {
		span.Detail = err.Error()
		return &os.PathError{Op: "load module", Path: file, Err: explain(err)}
	}
	return nil
}

// explain adds what the kernel means by an error whose usual text misleads.
func explain(err error) error {
	switch {
	case errors.Is(err, unix.ENOENT):
		return fmt.Errorf("it needs symbols that dmesg lists; load the modules that have them first, as modprobe does (%w)", err)
	case errors.Is(err, unix.ENOEXEC):
		return fmt.Errorf("it is not an uncompressed module for this kernel (%w)", err)
	case errors.Is(err, unix.EEXIST):
		return fmt.Errorf("it is loaded already (%w)", err)
	}
	return err
}

func insert(file, options string) error {
	// Another process may have loaded it. The kernel would say so too, but only
	// after reading the file and checking its signature.
	if state, _ := os.ReadFile("/sys/module/" + canonical(file) + "/initstate"); string(state) == "live\n" {
		return nil
	}
	if err := Insert(file, options, 0); !errors.Is(err, unix.EEXIST) {
		return err
	}
	return nil
}

type prober struct {
	*index
	insert       func(file, options string) error
	useBlocklist bool
}

func (p *prober) loadListed() error {
	var errs []error
	for _, name := range p.listed {
		if err := p.load(name, ""); !errors.Is(err, errBlocklisted) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

func (p *prober) load(nameOrAlias, options string) error {
	modules := p.resolve(nameOrAlias)
	if len(modules) == 0 {
		return fmt.Errorf("%s: %w", nameOrAlias, ErrNotFound)
	}
	var errs []error
	for _, m := range modules {
		errs = append(errs, p.loadModule(m, options, nil))
	}
	return errors.Join(errs...)
}

// loadModule loads m, which the modules in neededBy are waiting for.
func (p *prober) loadModule(m *module, options string, neededBy []*module) error {
	if slices.Contains(neededBy, m) || m.loaded.Load() {
		return nil
	}
	if m.blocklisted && p.useBlocklist {
		return fmt.Errorf("%s: %w", m.name, errBlocklisted)
	}
	neededBy = append(slices.Clip(neededBy), m)
	for _, name := range slices.Backward(m.needs) {
		need, ok := p.modules[name]
		if !ok {
			return fmt.Errorf("%s needs %s, which modules.dep does not describe", m.file, name)
		}
		if err := p.loadModule(need, "", neededBy); err != nil {
			return err
		}
	}
	p.loadSoft(m.before, neededBy)
	if err := p.insertOnce(m, options); err != nil {
		return err
	}
	p.loadSoft(m.after, neededBy)
	return nil
}

func (p *prober) loadSoft(names []string, neededBy []*module) {
	for _, name := range names {
		for _, m := range p.resolve(name) {
			_ = p.loadModule(m, "", neededBy) // a module works without its soft dependencies
		}
	}
}

func (p *prober) insertOnce(m *module, options string) error {
	m.inserting.Lock()
	defer m.inserting.Unlock()
	if m.loaded.Load() {
		return nil
	}
	err := p.insert(m.file, joinOptions(m.options, options))
	m.loaded.Store(err == nil)
	return err
}
