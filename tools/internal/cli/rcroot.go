package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/rcroot"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
)

// checkFirmwares checks those of the paths that are firmwares, and returns the others.
func checkFirmwares(notes io.Writer, paths []string, props map[string]string) (problems rc.Problems, others []string, err error) {
	for _, dir := range paths {
		if dir == "" || !rcroot.IsFirmware(dir) {
			others = append(others, dir)
			continue
		}
		f, err := rcroot.Open(dir, props)
		if err != nil {
			return nil, nil, err
		}
		for _, note := range f.Notes {
			fmt.Fprintf(notes, "%s: %s\n", dir, note)
		}
		if f.Unsure != nil {
			problems = append(problems, rc.Problem{Pos: rc.Pos{File: dir}, Warning: true, Message: f.Unsure.Error()})
		}
		found, err := f.Check(checkout.Stock())
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", dir, err)
		}
		problems = slices.Concat(problems, found)
	}
	return problems, others, nil
}
