package packages

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/property"
)

// ABIs returns the running system's ABIs of 32 or 64 bits, the preferred one first.
func ABIs(bits int) []string {
	list := property.Get("ro.product.cpu.abilist" + strconv.Itoa(bits))
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

// Preload runs the hook of every package that runs on one of abis, and calls
// ran with its name. One that fails does not stop the rest.
func (t *Table) Preload(abis []string, ran func(name string)) error {
	var errs []error
	for _, pkg := range t.Packages {
		if pkg.Preload == nil || pkg.PickABI(abis) == "" {
			continue
		}
		if err := pkg.RunPreload(); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", pkg.Name, err))
		}
		ran(pkg.Name)
	}
	return errors.Join(errs...)
}
