package packages

import (
	"fmt"
	"slices"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/framework/res"
)

// A Package is an installed app.
type Package struct {
	Manifest
	ABIs    []string
	Strings res.Strings
	Dir     string // the folder that it is installed in

	// Standalone is set if Dir holds the app's own program.
	Standalone bool

	// Elsewhere is set if the app registers in another process: one of its own, or the other zygote.
	// The manifest then has only a name, until a process of the app's has given its declaration.
	Elsewhere bool

	preload    sync.Once
	preloadErr error
}

// ProgramFile is a standalone app's program, in its folder.
const ProgramFile = "program"

// PickABI returns the first of abis that the package runs on, or "".
func (p *Package) PickABI(abis []string) string {
	for _, abi := range abis {
		if slices.Contains(p.ABIs, abi) {
			return abi
		}
	}
	return ""
}

// RunPreload runs the package's hook, unless this process or the zygote that
// it was forked from already has, and returns the outcome of that one run.
// A panic counts as an error: one app must not end the zygote of all.
func (p *Package) RunPreload() error {
	p.preload.Do(func() {
		if p.Preload == nil {
			return
		}
		defer func() {
			if r := recover(); r != nil {
				p.preloadErr = fmt.Errorf("preload hook panicked: %v", r)
			}
		}()
		if err := p.Preload(); err != nil {
			p.preloadErr = fmt.Errorf("preload hook failed: %w", err)
		}
	})
	return p.preloadErr
}
