package images

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/zygoboot/zygoboot/rc/suggest"
)

// diagnose turns HCL's diagnostics into an error that has a line for each of the first.
func diagnose(diags hcl.Diagnostics) error {
	errs := diags.Errs()
	slices.SortStableFunc(errs, func(a, b error) int { return line(a) - line(b) })
	const most = 20
	if len(errs) > most {
		errs = append(errs[:most], fmt.Errorf("and %d more errors", len(errs)-most))
	}
	return errors.Join(errs...)
}

func line(err error) int {
	if diag, ok := errors.AsType[*hcl.Diagnostic](err); ok && diag.Subject != nil {
		return diag.Subject.Start.Line
	}
	return 0
}

func position(r hcl.Range) string { return fmt.Sprintf("%s:%d", r.Filename, r.Start.Line) }

func errorAt(r hcl.Range, format string, args ...any) error {
	return fmt.Errorf("%s: %w", position(r), fmt.Errorf(format, args...))
}

// Errorf returns an error that starts with the file and line of an attribute,
// given by its dotted name: "kernel.file", "properties.ro.zygote",
// "app.com.example.notes.abis". For one that was not written, it is the line of
// the block around it.
func (t *Target) Errorf(attribute, format string, args ...any) error {
	r, ok := t.where(attribute)
	if !ok {
		return fmt.Errorf("target %s: %w", t.Name, fmt.Errorf(format, args...))
	}
	return errorAt(r, format, args...)
}

func (t *Target) where(attribute string) (hcl.Range, bool) {
	attribute = cty.NormalizeString(attribute) // it may end in a path
	for {
		if r, ok := t.ranges[attribute]; ok || attribute == "" {
			return r, ok
		}
		attribute = attribute[:max(0, strings.LastIndexByte(attribute, '.'))]
	}
}

// dir returns the folder of the file that wrote an attribute, or "" for a built-in one.
func (t *Target) dir(attribute string) string {
	r, ok := t.where(attribute)
	if ok && isBuiltIn(r) {
		return ""
	}
	dir, _ := filepath.Abs(filepath.Dir(r.Filename)) // without a working directory, no file could have been read
	return dir
}

// choices ends a message about an unknown word with the nearest known one, or else all of them.
func choices[S ~string](word S, known []S) string {
	words := make([]string, len(known))
	for i, k := range known {
		words[i] = string(k)
	}
	if hint := suggest.DidYouMean(string(word), words); hint != "" || len(known) == 0 {
		return hint
	}
	return "; the choices are " + strings.Join(words, ", ")
}
