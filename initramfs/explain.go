package initramfs

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/zygoboot/zygoboot/internal/forkoverlay"
)

// explain adds to a failure of the go command what the user would not guess:
// how the guest's build differs from a `go build` in their own module.
func (w *workspace) explain(ctx context.Context, abi ABI, units []*unit, err error) error {
	units = slices.DeleteFunc(slices.Clone(units), func(u *unit) bool { return u.stock })
	if err == nil || len(units) == 0 || ctx.Err() != nil {
		return err
	}
	notes := slices.Concat(w.cgoNotes(ctx, abi, units, err.Error()), w.replaceNotes(err.Error()))
	if len(notes) == 0 && abi.Bits == 32 && strings.Contains(err.Error(), "overflows") {
		notes = append(notes, `an app that needs 64 bits says abis = ["64"] in its block`)
	}
	for _, note := range notes {
		err = fmt.Errorf("%w\nnote: %s", err, note)
	}
	return err
}

// cgoNotes names the packages that the message is about and that have C in them.
func (w *workspace) cgoNotes(ctx context.Context, abi ABI, units []*unit, message string) (notes []string) {
	withCgo := forkoverlay.Build{Env: []string{"CGO_ENABLED=1"}}
	packages, _ := w.list(ctx, abi, withCgo, importPaths(units)) // if this fails too, cgo is not the cause
	for _, p := range packages {
		mentioned := strings.Contains(message, p.ImportPath) || strings.Contains(message, p.Dir) || strings.Contains(message, " "+p.Name+".")
		if p.Module != nil && len(p.CgoFiles) > 0 && mentioned {
			notes = append(notes, p.ImportPath+" needs cgo, and the guest is compiled without it; use a package that is pure Go")
		}
	}
	return notes
}

// replaceNotes names the user's replacements of a module that the message is about, or that the guest itself imports.
func (w *workspace) replaceNotes(message string) (notes []string) {
	for _, module := range w.modules {
		// The lax parse that found the module passes over replacements.
		file, err := modfile.Parse(module.file.Syntax.Name, modfile.Format(module.file.Syntax), nil)
		if err != nil {
			continue
		}
		for _, r := range file.Replace {
			shared := strings.Contains(string(w.source["go.mod"]), "\t"+r.Old.Path+" ")
			note := fmt.Sprintf("%s has `replace %s => %s`", file.Syntax.Name, r.Old.Path, r.New.Path)
			switch {
			case shared && (strings.Contains(message, r.Old.Path) || inOurCode(message)):
				notes = append(notes, note+", and zygoboot's own code in that program has to compile against it too")
			case strings.Contains(message, r.Old.Path):
				notes = append(notes, note+", which applies to every app and daemon of the target")
			}
		}
	}
	return notes
}

// inOurCode reports whether the go command blames a package or a file of the guest's own module.
func inOurCode(message string) bool {
	return strings.Contains(message, "# "+modulePath+"/") || strings.Contains(message, "\nboot/")
}
