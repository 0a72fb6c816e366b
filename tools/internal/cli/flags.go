package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
)

// targetFlags choose a target and say where it is built.
type targetFlags struct {
	configs []string
	vars    []string
	out     string
	android []string
	selinux selinuxFlags

	targetIsNamed bool
	needsDisplay  bool
}

// register adds the flags to a verb whose first argument is a target.
func (f *targetFlags) register(cmd *cobra.Command) {
	f.registerConfig(cmd)
	cmd.Flags().StringVar(&f.out, "out", "out", "build into `DIR`/TARGET")
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		config, err := f.load()
		if err != nil || len(args) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return config.Names(), cobra.ShellCompDirectiveNoFileComp
	}
}

func (f *targetFlags) registerConfig(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.configs, "config", nil, "read targets from `FILE` in place of ./*.hcl")
	cmd.Flags().StringArrayVar(&f.vars, "var", nil, "set an HCL variable, as `NAME=VALUE`")
}

func (f *targetFlags) load() (*images.Config, error) {
	vars, err := parsePairs("--var", f.vars)
	if err != nil {
		return nil, err
	}
	config, err := images.Load(images.LoadOptions{Dir: ".", Files: f.configs, Vars: vars, Stock: checkout.Stock()})
	if err != nil && len(f.configs) == 0 && strings.Contains(err.Error(), ".hcl") {
		err = fmt.Errorf("%w\n%s", err, strayAdvice)
	}
	return config, err
}

const strayAdvice = "Every .hcl file in this folder is read. If that one is another tool's, name yours with --config, or none with --config /dev/null."

// target resolves the target that args begins with, or else the default one.
func (f *targetFlags) target(args []string) (*images.Target, error) {
	config, err := f.load()
	if err != nil {
		return nil, err
	}
	name := ""
	if len(args) > 0 {
		name, f.targetIsNamed = args[0], true
	}
	t, err := config.Target(name)
	if err != nil {
		return nil, err
	}
	if len(f.android) > 0 {
		t.UseAndroid(f.android)
	}
	if f.needsDisplay {
		t.UseDisplay()
	}
	return t, f.selinux.apply(t)
}

// build brings a target up to date, with progress on standard error. Most warnings
// come only when the image changes, so that they do not precede every boot.
func (f *targetFlags) build(cmd *cobra.Command, t *images.Target) (*images.Image, error) {
	builder := images.Builder{Source: checkout.GuestSource(), Out: f.out, Step: progress.NewDisplay(cmd.ErrOrStderr()).Step}
	img, err := builder.Build(cmd.Context(), t)
	if other, ok := f.targetForAndroid(err); ok {
		img, err = builder.Build(cmd.Context(), other)
	}
	if err != nil {
		return nil, err
	}
	for _, warning := range slices.Concat(img.Warnings, img.AndroidWarnings()) {
		fmt.Fprintln(cmd.ErrOrStderr(), warning)
	}
	return img, nil
}

// overlayFlags change one boot without a rebuild.
type overlayFlags struct {
	props, scripts, files []string
	rcRoot                string
	standIns              bool
}

func (f *overlayFlags) register(cmd *cobra.Command) {
	f.registerAdditions(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.rcRoot, "rc-root", "", "boot `DIR`/init.rc and its siblings in place of the stock top-level scripts")
	flags.BoolVar(&f.standIns, "stand-ins", false, "give each service whose binary is absent a placeholder")
}

// registerAdditions registers the flags that add to the stock boot.
func (f *overlayFlags) registerAdditions(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.props, "prop", nil, "set a property before any script is read, as `NAME=VALUE`")
	flags.StringArrayVar(&f.scripts, "rc", nil, "add the script `FILE` to /vendor/etc/init")
	flags.StringArrayVar(&f.files, "file", nil, "add a file or folder to the guest, as `SRC:DST`")
}

func (f *overlayFlags) overlay() (initramfs.Overlay, error) {
	o := initramfs.Overlay{Scripts: f.scripts, RCRoot: f.rcRoot, StandIns: f.standIns}
	var err error
	if o.Props, err = parsePairs("--prop", f.props); err != nil {
		return o, err
	}
	for name, value := range o.Props {
		if err := sysprop.CheckInitial(name, value); err != nil {
			return o, fmt.Errorf("--prop: %w", err)
		}
	}
	for _, file := range f.files {
		// The guest's path is absolute, so the host's may hold colons.
		i := strings.LastIndex(file, ":/")
		if i <= 0 {
			return o, fmt.Errorf("--file %q: want SRC:DST, where DST is an absolute path in the guest", file)
		}
		o.Files = append(o.Files, initramfs.Copy{Source: file[:i], Path: file[i+1:]})
	}
	return o, nil
}

func parsePairs(flag string, pairs []string) (map[string]string, error) {
	values := map[string]string{}
	for _, pair := range pairs {
		name, value, ok := strings.Cut(pair, "=")
		if !ok || name == "" {
			return nil, fmt.Errorf("%s %q: want NAME=VALUE", flag, pair)
		}
		values[name] = value
	}
	return values, nil
}
