package request

import (
	"context"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
)

func (r *Request) builder(out string) *images.Builder {
	return &images.Builder{Source: checkout.GuestSource(), Out: out, Debug: r.Debug, Step: progress.NewDisplay(r.Notes).Step}
}

// Build brings the image of the request's target up to date in [Request.Out].
func (r *Request) Build(ctx context.Context, t *images.Target) (*images.Image, error) {
	record, err := r.survey(t)
	if err != nil {
		return nil, err
	}
	image, err := r.build(ctx, t, r.Out)
	// A flag such as --selinux builds in another folder, which flash does not take for the target's.
	if err != nil || filepath.Base(image.Dir) != t.Name {
		return image, err
	}
	return image, record.Save(image.Dir)
}

func (r *Request) build(ctx context.Context, t *images.Target, out string) (*images.Image, error) {
	image, err := r.builder(out).Build(ctx, t)
	if err != nil {
		return nil, err
	}
	r.note(r.dueWarnings(image)...)
	return image, nil
}

// buildInCache returns an image that no other run changes or removes until release.
func (r *Request) buildInCache(ctx context.Context, t *images.Target) (image *images.Image, release func(), err error) {
	const kind, kept = "images", 4
	c, err := cache.Open("")
	if err != nil {
		return nil, nil, err
	}
	// Each installed copy and each configuration has a folder, or they would take turns to rebuild one.
	self, _ := os.Executable() // if this fails, two installed copies share a folder and rebuild more often
	key := slices.Concat([]string{self, string(r.SELinux)}, r.Policy, r.Configs)
	for _, name := range slices.Sorted(maps.Keys(r.Vars)) {
		key = append(key, name+"="+r.Vars[name])
	}
	out, release, err := c.Scratch(ctx, kind, cache.Key(key...))
	if err != nil {
		return nil, nil, err
	}
	if image, err = r.build(ctx, t, out); err != nil {
		release()
		return nil, nil, err
	}
	if image.Rebuilt {
		c.Trim(ctx, kind, kept)
	}
	return image, release, nil
}

// Files returns the scripts and properties that a boot of the request's target would read. It compiles nothing.
func (r *Request) Files(ctx context.Context, t *images.Target) (fs.FS, error) {
	root, warnings, err := r.builder("").FS(ctx, t, r.Machine.Overlay)
	r.note(warnings...)
	return root, err
}

// PackApp writes one of the apps of the request's target as a file for `adb install`.
func (r *Request) PackApp(ctx context.Context, t *images.Target, name string, out io.Writer) error {
	return r.builder("").PackApp(ctx, t, name, out)
}
