package images

import (
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"

	"github.com/zygoboot/zygoboot/internal/initlang/accounts"
	"github.com/zygoboot/zygoboot/internal/initlang/checker"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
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
	for _, p := range slices.Concat(problems, inScripts, l.clashingAccounts(root)) {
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

// clashingAccounts finds two users of the user's scripts that would have one id.
func (l *layout) clashingAccounts(root fs.FS) syntax.Problems {
	var all []syntax.Statement
	for _, name := range slices.Sorted(maps.Keys(l.tree)) {
		if isUsers := l.tree[name].Source != "" || l.own[name] != ""; isUsers && path.Ext(name) == ".rc" {
			// The check of the scripts reports one that cannot be read or parsed.
			data, _ := fs.ReadFile(root, name[1:])
			all = append(all, syntax.Statements(name, data, new(syntax.Problems))...)
		}
	}
	return (&accounts.Table{Root: root}).Clashes(all)
}
