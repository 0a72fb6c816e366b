package request

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/androidsdk"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
)

// AndroidVariable names the Android for a [Program] whose request and target name none.
const AndroidVariable = "ZYGOBOOT_ANDROID"

// TargetVariable names the target for a [Program] whose request names none.
const TargetVariable = "ZYGOBOOT_TARGET"

const strayAdvice = "Every .hcl file in this folder is read. If that one is another tool's, name yours with --config, or none with --config /dev/null."

// Config reads the built-in targets and the user's.
func (r *Request) Config() (*images.Config, error) {
	config, err := images.Load(images.LoadOptions{Dir: r.Dir, Files: r.Configs, Vars: r.Vars, Stock: checkout.Stock()})
	if err != nil && len(r.Configs) == 0 && r.Dir != "" && strings.Contains(err.Error(), ".hcl") {
		err = fmt.Errorf("%w\n%s", err, strayAdvice)
	}
	return config, err
}

// Resolve returns the request's target, with the changes that it asks for. It builds nothing. If no target is named,
// it takes one for the architecture of the program, or else of the boot image's kernel, or else of the Android tree.
func (r *Request) Resolve(ctx context.Context) (*images.Target, error) {
	config, err := r.Config()
	if err != nil {
		return nil, err
	}
	name := r.Target
	if name == "" && r.Program != nil {
		name = r.getenv(TargetVariable)
	}
	t, err := r.target(config, name)
	if err != nil && name != r.Target {
		err = fmt.Errorf("$%s: %w", TargetVariable, err)
	}
	if err != nil {
		return nil, err
	}
	if err := r.describeRCRoot(); err != nil {
		return nil, err
	}
	arch, err := r.fixedArch()
	if err == nil && name == "" && arch != "" && arch != t.Arch {
		t, err = r.target(config, qemuTarget(arch))
	}
	if err != nil {
		return nil, err
	}
	// A default that the user has written is not replaced for a tree's sake.
	mayChange := name == "" && arch == "" && t.Name == qemuTarget(t.Arch)
	if t, err = r.addAndroid(ctx, config, t, mayChange); err != nil {
		return nil, err
	}
	if err := r.checkOutputs(t); err != nil || r.Program == nil {
		return t, err
	}
	return t, r.Program.Check(t)
}

// qemuTarget names the built-in target for an architecture.
func qemuTarget(arch initramfs.Arch) string { return "qemu-" + string(arch) }

// target returns the named target with the request's changes, but for its Android.
func (r *Request) target(config *images.Config, name string) (*images.Target, error) {
	t, err := config.Target(name)
	if err != nil {
		return nil, err
	}
	if r.wantsDisplay() {
		t.UseDisplay()
	}
	if r.wantsSELinux() {
		if err := t.UseSELinux(r.SELinux, r.Policy); err != nil {
			return nil, fmt.Errorf("--selinux: %w", err)
		}
	}
	return t, r.checkConflicts(t)
}

func (r *Request) wantsDisplay() bool { return r.Screen.Shown != NoScreen || r.Screenshot != "" }
func (r *Request) wantsSELinux() bool { return r.SELinux != "" || len(r.Policy) > 0 }

// fixedArch returns the architecture that the program or the boot image needs, or "" if any will do.
func (r *Request) fixedArch() (initramfs.Arch, error) {
	switch {
	case r.Program != nil:
		return r.Program.Arch(), nil
	case r.Machine.BootImage == "":
		return "", nil
	}
	boot, err := bootloader.Open(r.Machine.BootImage, r.Machine.VendorBoot)
	if err != nil {
		return "", err
	}
	defer boot.Close()
	return boot.Arch, nil
}

// addAndroid returns t with the Android that the request names. If mayChange, it returns another target where t cannot run that.
func (r *Request) addAndroid(ctx context.Context, config *images.Config, t *images.Target, mayChange bool) (*images.Target, error) {
	sources, namedBy := r.Android, "--android"
	isAmbient := len(sources) == 0 && r.Program != nil && t.Android == nil
	if isAmbient {
		sources, namedBy = androidsdk.SplitList(r.getenv(AndroidVariable)), "$"+AndroidVariable
	}
	if len(sources) == 0 {
		return t, nil
	}
	android, arch, err := r.builder("").ImportAndroid(ctx, sources, t.Arch)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", namedBy, err)
	case arch == "" || arch == t.Arch:
	case mayChange && slices.Contains(initramfs.Arches(), arch):
		if t, err = r.target(config, qemuTarget(arch)); err != nil {
			return nil, err
		}
	case isAmbient && !r.Program.NeedsAndroid():
		return t, nil // the variable was set for other programs than this one
	}
	t.Android = android // if it is still for another architecture, the build says so before it compiles anything
	return t, nil
}
