package packages

import (
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/property"
)

// ABIs returns the running system's ABIs of 32 or 64 bits, the preferred one first.
func ABIs(bits int) []string {
	list := property.Get("ro.product.cpu.abilist" + strconv.Itoa(bits))
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

// Preload runs the hook of every package that runs on one of abis. One that
// fails does not stop the rest.
func (t *Table) Preload(abis []string) error { return t.preload(abis, 100*time.Millisecond) }

// preload gives a hook's workers, which it has waited for, about grace to exit.
func (t *Table) preload(abis []string, grace time.Duration) error {
	var errs []error
	for _, pkg := range t.Packages {
		if pkg.Preload == nil || pkg.PickABI(abis) == "" {
			continue
		}
		before := runtime.NumGoroutine()
		if err := pkg.RunPreload(); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", pkg.Name, err))
		} else if !goroutinesReturnTo(before, grace) {
			errs = append(errs, fmt.Errorf("%s: its hook left a goroutine, which will run in the zygote and in every app; start it from OnCreate", pkg.Name))
		}
	}
	return errors.Join(errs...)
}

func goroutinesReturnTo(n int, grace time.Duration) bool {
	for pause := time.Millisecond; runtime.NumGoroutine() > n; pause *= 2 {
		if pause > grace {
			return false
		}
		time.Sleep(pause)
	}
	return true
}
