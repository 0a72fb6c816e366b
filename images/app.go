package images

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/progress"
)

// PackApp writes one of the target's apps as a file for `adb install`. It builds no image.
func (b *Builder) PackApp(ctx context.Context, t *Target, name string, out io.Writer) error {
	if b.Source == nil {
		return errors.New("the Builder has no Source; set it to zygoboot.GuestSource()")
	}
	system, err := t.system()
	if err != nil {
		return err
	}
	system.Debug = b.Debug
	var names []string
	for _, app := range system.Apps {
		names = append(names, app.Name)
	}
	i := slices.Index(names, name)
	if i < 0 {
		return fmt.Errorf("target %s has no app %q%s", t.Name, name, choices(name, names))
	}
	return t.locateFault(system.Pack(progress.With(ctx, b.Step), b.Source, b.CacheDir, system.Apps[i], out))
}
