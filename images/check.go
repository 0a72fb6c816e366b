package images

import (
	"errors"
	"slices"

	"github.com/zygoboot/zygoboot/internal/initlang/checker"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc"
)

// checkScripts reads the guest's scripts and properties as init will. It
// refuses an image with an error in them, and returns the warnings.
func (l *layout) checkScripts() (warnings []string, err error) {
	t := l.target
	root, err := l.tree.FS()
	if err != nil {
		return nil, err
	}
	props, problems := rc.BootProperties(root, t.KernelCmdline())
	if err := zygotevariant.Check(root, props.Get); err != nil {
		return nil, t.Errorf("properties.ro.zygote", "%w", err)
	}
	inScripts, err := checker.System(root, props.Get)
	if err != nil {
		return nil, err
	}
	var errs []error
	for _, p := range slices.Concat(problems, inScripts) {
		if source := l.tree[p.Pos.File].Source; source != "" {
			p.Pos.File = source // the file that the user can mend
		}
		if p.Warning {
			warnings = append(warnings, p.String())
		} else {
			errs = append(errs, errors.New(p.String()))
		}
	}
	return warnings, errors.Join(errs...)
}
