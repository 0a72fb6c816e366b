package request

import (
	"fmt"

	"github.com/zygoboot/zygoboot/internal/rcroot"
)

// describeRCRoot says which board's scripts --rc-root will boot, and fails if the user has to choose.
func (r *Request) describeRCRoot() error {
	o := r.Machine.Overlay
	if o.RCRoot == "" {
		return nil
	}
	if !rcroot.IsFirmware(o.RCRoot) {
		if err := rcroot.SkippedBoard(o.RCRoot, o.Props); err != nil {
			r.note(fmt.Sprintf("%s: warning: %v", o.RCRoot, err))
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
	for _, note := range f.Notes {
		r.note(o.RCRoot + ": " + note)
	}
	return nil
}
