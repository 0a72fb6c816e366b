package images

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/zygoboot/zygoboot/images/internal/android"
	"github.com/zygoboot/zygoboot/images/internal/sepolicy"
	"github.com/zygoboot/zygoboot/initramfs"
)

// SELinux gives the guest a policy. docs/selinux.md describes it.
type SELinux struct {
	Mode   SELinuxMode `hcl:"mode,optional"`           // by default enforcing
	Policy []string    `hcl:"policy,optional" path:""` // files and folders that add to the stock policy

	// Base is "stock" or "android". By default it is the Android tree's if there is
	// one with a policy, the mode is permissive and nothing is added.
	Base string `hcl:"base,optional"`

	isFlag bool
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
	s.isFlag = true
	t.SELinux = &s
	return errors.Join(s.validate(t)...)
}

func (s *SELinux) mode() SELinuxMode { return cmp.Or(s.Mode, Enforcing) }

func (s *SELinux) validate(t *Target) []error {
	bases := []string{stockBase, androidBase}
	var err error
	switch {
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

func (s *SELinux) needs(*Target) needs {
	n := needs{
		kernelOptions: []kernelOption{
			{name: "CONFIG_SECURITY_SELINUX", why: "which is SELinux"},
			{name: "CONFIG_SECURITY_SELINUX_DEVELOP", why: "without which init cannot label the ramdisk"},
			{name: "CONFIG_TMPFS_XATTR", why: "which keeps the labels of files in memory"},
		},
		// These choose SELinux among the kernel's security modules, and make room for a burst of denials.
		cmdline: "security=selinux audit_backlog_limit=8192 log_buf_len=1M androidboot.selinux=" + string(s.mode()),
		build:   s.build,
	}
	if s.Base != androidBase {
		n.missingPackages = sepolicy.MissingTools // without secilc, which only some Android trees need
	}
	if s.isFlag {
		n.folderSuffix = "+selinux"
	}
	return n
}

func (s *SELinux) mayUseTree() bool {
	return s.Base == androidBase || s.Base == "" && s.mode() == Permissive && len(s.Policy) == 0
}

// build returns the policy's files, and our ls in place of toybox's, which Debian builds without SELinux.
func (s *SELinux) build(ctx context.Context, img *Image) (files initramfs.Tree, err error) {
	if files, img.policy, err = s.buildPolicy(ctx, img); err != nil {
		return nil, err
	}
	if system := img.layout.system; system.Userland == initramfs.ToyboxUserland && !slices.Contains(system.Commands, "ls") {
		files["/system/bin/ls"] = initramfs.File{Mode: fs.ModeSymlink | 0o777, Data: []byte("init")}
	}
	return files, nil
}

func (s *SELinux) buildPolicy(ctx context.Context, img *Image) (initramfs.Tree, android.PolicyChoice, error) {
	t := img.Target
	if img.android != nil && s.mayUseTree() {
		own, err := img.android.Policy()
		if err != nil {
			return nil, android.NoPolicy, t.Android.locate(t, err)
		}
		if own != nil {
			files, err := sepolicy.FromAndroid(ctx, img.cache, own)
			return files, android.TreePolicy, err
		}
	}
	if s.Base == androidBase {
		return nil, android.NoPolicy, t.Errorf("selinux.base", "there is no Android tree with a policy in its etc/selinux; name one with --android")
	}
	request := sepolicy.Request{Paths: s.Policy, AllowUnknown: img.android != nil, Variant: string(t.variant())}
	for _, f := range t.features() {
		request.Daemons = append(request.Daemons, f.needs(t).domains...)
	}
	files, err := sepolicy.Build(ctx, img.cache, request)
	if unread, ok := errors.AsType[*fs.PathError](err); ok {
		if _, inHCL := t.ranges["selinux.policy."+unread.Path]; inHCL {
			err = t.Errorf("selinux.policy."+unread.Path, "%w", err)
		}
	}
	return files, android.StockPolicy, err
}
