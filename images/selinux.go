package images

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/zygoboot/zygoboot/images/internal/android"
	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/images/internal/sepolicy"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// SELinux gives the guest a policy. docs/selinux.md describes it.
type SELinux struct {
	Mode   SELinuxMode `hcl:"mode,optional"`           // by default enforcing
	Policy []string    `hcl:"policy,optional" path:""` // files and folders that add to the stock policy

	// Base is "stock" or "android". By default it is the Android tree's if there is
	// one with a policy, the mode is permissive and nothing is added.
	Base string `hcl:"base,optional"`
}

// An SELinuxMode says whether denials take effect.
type SELinuxMode string

// The modes.
const (
	Enforcing  SELinuxMode = "enforcing"
	Permissive SELinuxMode = "permissive"
)

const (
	stockBase   = "stock"
	androidBase = "android"
)

var selinuxModes = []SELinuxMode{Enforcing, Permissive}

// UseSELinux turns SELinux on, as --selinux and --sepolicy do. The mode, unless
// it is "", replaces that of the target's block, and the policy adds to its.
func (t *Target) UseSELinux(mode SELinuxMode, policy []string) error {
	if mode != "" && !slices.Contains(selinuxModes, mode) {
		return fmt.Errorf("there is no SELinux mode %q%s", mode, choices(mode, selinuxModes))
	}
	s := *cmp.Or(t.SELinux, &SELinux{})
	s.Mode, s.Policy = cmp.Or(mode, s.Mode), slices.Concat(s.Policy, policy)
	t.SELinux, t.selinuxIsFlag = &s, true
	return errors.Join(s.validate(t)...)
}

func (s *SELinux) mode() SELinuxMode { return cmp.Or(s.Mode, Enforcing) }

func (s *SELinux) validate(t *Target) []error {
	bases := []string{stockBase, androidBase}
	var err error
	switch {
	case s == nil:
		return nil
	case !slices.Contains(selinuxModes, s.mode()):
		err = t.Errorf("selinux.mode", "there is no SELinux mode %q%s", s.Mode, choices(s.Mode, selinuxModes))
	case s.Base != "" && !slices.Contains(bases, s.Base):
		err = t.Errorf("selinux.base", "there is no base %q%s", s.Base, choices(s.Base, bases))
	case s.Base == androidBase && s.mode() != Permissive:
		err = t.Errorf("selinux.base", `an Android tree's policy knows nothing of this init and zygote, so it needs mode = "permissive"`)
	case s.Base == androidBase && len(s.Policy) > 0:
		err = t.Errorf("selinux.base", "an Android tree's policy is compiled already, so nothing can be added to it")
	default:
		return nil
	}
	return []error{err}
}

// cmdline chooses SELinux among the kernel's security modules, and makes room for a burst of denials.
func (s *SELinux) cmdline() string {
	return "security=selinux audit_backlog_limit=8192 log_buf_len=1M androidboot.selinux=" + string(s.mode())
}

func (s *SELinux) mayUseTree() bool {
	return s.Base == androidBase || s.Base == "" && s.mode() == Permissive && len(s.Policy) == 0
}

// missingPackages leaves out secilc, which only some Android trees need.
func (s *SELinux) missingPackages() []string {
	if s == nil || s.Base == androidBase {
		return nil
	}
	return sepolicy.MissingTools()
}

func (s *SELinux) checkKernel(config kernel.Config) error {
	var errs []error
	for _, need := range []struct{ option, why string }{
		{"CONFIG_SECURITY_SELINUX", "which is SELinux"},
		{"CONFIG_SECURITY_SELINUX_DEVELOP", "without which init cannot label the ramdisk"},
		{"CONFIG_TMPFS_XATTR", "which keeps the labels of files in memory"},
	} {
		if s != nil && !config.Has(need.option) {
			errs = append(errs, fmt.Errorf("it lacks %s, %s", need.option, need.why))
		}
	}
	return errors.Join(errs...)
}

// A policy is what SELinux adds to an image.
type policy struct {
	choice android.PolicyChoice
	files  initramfs.Tree
}

// buildPolicy takes the target's Android tree, or nil.
func (t *Target) buildPolicy(ctx context.Context, c cache.Cache, tree *android.Tree) (policy, error) {
	s := t.SELinux
	if s == nil {
		return policy{}, nil
	}
	if tree != nil && s.mayUseTree() {
		own, err := tree.Policy()
		if err != nil {
			return policy{}, t.androidError(err)
		}
		if own != nil {
			files, err := sepolicy.FromAndroid(ctx, c, own)
			return policy{android.TreePolicy, files}, err
		}
	}
	if s.Base == androidBase {
		return policy{}, t.Errorf("selinux.base", "there is no Android tree with a policy in its etc/selinux; name one with --android")
	}
	files, err := sepolicy.Build(ctx, c, sepolicy.Request{Paths: s.Policy, AllowUnknown: tree != nil})
	if unread, ok := errors.AsType[*fs.PathError](err); ok {
		if _, inHCL := t.ranges["selinux.policy."+unread.Path]; inHCL {
			err = t.Errorf("selinux.policy."+unread.Path, "%w", err)
		}
	}
	return policy{android.StockPolicy, files}, err
}

// tree returns the policy's files, and our ls in place of toybox's, which Debian builds without SELinux.
func (p policy) tree(system initramfs.System) initramfs.Tree {
	tree := maps.Clone(p.files)
	if tree != nil && system.Userland == initramfs.ToyboxUserland && !slices.Contains(system.Commands, "ls") {
		tree["/system/bin/ls"] = initramfs.File{Mode: fs.ModeSymlink | 0o777, Data: []byte("init")}
	}
	return tree
}
