package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/rcroot"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
)

// describeRCRoot says which board's scripts --rc-root will boot, and fails if the user has to choose.
func describeRCRoot(w io.Writer, o initramfs.Overlay) error {
	if o.RCRoot == "" {
		return nil
	}
	if !rcroot.IsFirmware(o.RCRoot) {
		if err := rcroot.SkippedBoard(o.RCRoot, o.Props); err != nil {
			fmt.Fprintf(w, "%s: warning: %v\n", o.RCRoot, err)
		}
		return nil
	}
	f, err := rcroot.Open(o.RCRoot, o.Props)
	if err != nil {
		return err
	}
	if f.Unsure != nil {
		return fmt.Errorf("%s: %w", o.RCRoot, f.Unsure)
	}
	printNotes(w, o.RCRoot, f)
	return nil
}

func printNotes(w io.Writer, dir string, f *rcroot.Firmware) {
	for _, note := range f.Notes {
		fmt.Fprintf(w, "%s: %s\n", dir, note)
	}
}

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
		printNotes(notes, dir, f)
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
