package class

import (
	"errors"
	"fmt"
)

type step struct {
	name string
	run  func() error
}

var steps []step

// OnPreload adds a step to the preload, which runs once in the zygote so that
// every child shares its results. Steps run in the order they were added.
//
// A step must leave nothing running: no goroutine in a system call, no use of
// os/signal and no binder. A fork keeps only the thread that called it.
func OnPreload(name string, run func() error) {
	steps = append(steps, step{name, run})
}

// Preload runs the steps that have not run yet. One that fails or panics does
// not stop the rest, so one broken app cannot keep the system from booting.
func Preload() error {
	var errs []error
	for len(steps) > 0 {
		s := steps[0]
		steps = steps[1:]
		if err := s.try(); err != nil {
			errs = append(errs, fmt.Errorf("preload of %s: %w", s.name, err))
		}
	}
	return errors.Join(errs...)
}

func (s step) try() (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	return s.run()
}
