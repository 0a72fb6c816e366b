package request

import (
	"context"
	"errors"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/kvm"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// A Machine is a request that is ready for [qemu.Start].
type Machine struct {
	Target  *images.Target
	Options qemu.Options
	Spec    qemu.Spec
	Caveats []string // its image's
}

// Use prepares the request's machine for as long as use takes. If a saved
// machine does not resume, it has been discarded, and Use tries once more.
func (r *Request) Use(ctx context.Context, use func(*Machine) error) error {
	try := func() error {
		m, err := r.Prepare(ctx)
		if err != nil {
			return err
		}
		defer m.Spec.Close()
		return use(m)
	}
	err := try()
	if !errors.Is(err, vm.ErrResume) {
		return err
	}
	if errors.Is(err, vm.ErrHung) {
		r.note("zygoboot: trying again, because " + err.Error())
	}
	return try()
}

// Prepare resolves the request, builds its target and returns its machine. The caller closes the machine's Spec.
func (r *Request) Prepare(ctx context.Context) (*Machine, error) {
	t, err := r.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	if t.Arch == initramfs.HostArch() {
		go kvm.Check() //nolint:errcheck // its trial runs beside the build, and the machine asks for the verdict
	}
	// What this host lacks is reported before the build, not after it.
	if !r.DryRun {
		if err := qemuhost.Check(t); err != nil {
			return nil, err
		}
	}
	m := &Machine{Target: t, Options: r.Machine}
	m.Options.BootLimit, m.Options.Unlinked = r.Timeout, r.DryRun
	m.Options.Roomy = m.Options.Roomy || r.Program != nil
	if m.Options.Viewer, err = r.viewer(ctx, t.Arch); err != nil {
		return nil, err
	}
	if err := r.addTracer(ctx, m); err != nil {
		return nil, err
	}
	image, release, err := r.image(ctx, t)
	if err != nil {
		return nil, err
	}
	defer release()
	m.Caveats = image.Caveats
	if r.Program != nil {
		if err := r.Program.CheckPages(image.PageSize()); err != nil {
			return nil, err
		}
		m.Options.Needs32Bit = r.Program.Needs32Bit()
	}
	if m.Spec, err = qemu.Prepare(r.WithProgress(ctx), image, m.Options); err != nil {
		return nil, err
	}
	if m.Spec.WhyEmulated != "" {
		r.note("zygoboot: emulating, which is slower, because " + m.Spec.WhyEmulated + " (ZYGOBOOT_NO_KVM=1 hides this)")
	}
	if m.Spec.WhyCold != "" {
		r.note("zygoboot: booting cold, because " + m.Spec.WhyCold)
	}
	return m, nil
}

// image builds the target, unless a boot image takes the place of what would be built.
func (r *Request) image(ctx context.Context, t *images.Target) (image *images.Image, release func(), err error) {
	switch {
	case r.Machine.BootImage != "":
		image = &images.Image{Target: t}
	case r.InCache:
		return r.buildInCache(ctx, t)
	default:
		image, err = r.Build(ctx, t)
	}
	return image, func() {}, err
}
