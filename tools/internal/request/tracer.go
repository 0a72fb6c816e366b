package request

import (
	"context"
	"slices"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// addTracer gives the machine the files of the tracer that the request asks for, if it asks for one.
func (r *Request) addTracer(ctx context.Context, m *Machine) error {
	var tracer initramfs.Tracer
	switch {
	case r.Strace:
		tracer = initramfs.Strace
	case r.DebugPort != 0:
		tracer = initramfs.GDBServer
	default:
		return nil
	}
	c, err := cache.Open("")
	if err != nil {
		return err
	}
	files, err := tracer.Fetch(r.WithProgress(ctx), c, m.Target.Arch)
	if err != nil {
		return err
	}
	m.Options.Overlay.Files = append(slices.Clone(m.Options.Overlay.Files), files)
	return nil
}
