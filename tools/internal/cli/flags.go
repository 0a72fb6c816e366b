package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/internal/request"
)

// requestFlags turn a verb's flags into a request. A verb registers the groups that it takes.
type requestFlags struct {
	request.Request

	vars, props, files, shares []string // as they were typed
}

// request returns what the flags ask for. The first of args, if there is one, names the target.
func (f *requestFlags) request(cmd *cobra.Command, args []string) (*request.Request, error) {
	r := f.Request
	if r.Notes = cmd.ErrOrStderr(); len(args) > 0 {
		r.Target = args[0]
	}
	if r.Timeout < 0 {
		return nil, fmt.Errorf("--timeout %v: want a length of time, such as 45s", r.Timeout)
	}
	var errs [4]error
	r.Vars, errs[0] = parsePairs("--var", f.vars)
	r.Machine.Overlay.Props, errs[1] = parseProps(f.props)
	r.Machine.Overlay.Files, errs[2] = parseFiles(f.files)
	r.Machine.Shares, errs[3] = parseShares(f.shares)
	return &r, errors.Join(errs[:]...)
}

// resolve is request, and the target that it resolves to.
func (f *requestFlags) resolve(cmd *cobra.Command, args []string) (*request.Request, *images.Target, error) {
	r, err := f.request(cmd, args)
	if err != nil {
		return nil, nil, err
	}
	t, err := r.Resolve(cmd.Context())
	return r, t, err
}

// config returns all the targets that the flags define.
func (f *requestFlags) config(cmd *cobra.Command) (*images.Config, error) {
	r, err := f.request(cmd, nil)
	if err != nil {
		return nil, err
	}
	return r.Config()
}

// registerTarget adds the flags of a verb whose first argument is a target.
func (f *requestFlags) registerTarget(cmd *cobra.Command) {
	f.registerConfig(cmd)
	cmd.Flags().StringVar(&f.Out, "out", "out", "build into `DIR`/TARGET")
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		config, err := f.config(cmd)
		if err != nil || len(args) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return config.Names(), cobra.ShellCompDirectiveNoFileComp
	}
}

func (f *requestFlags) registerConfig(cmd *cobra.Command) {
	f.Dir = "."
	cmd.Flags().StringArrayVar(&f.Configs, "config", nil, "read targets from `FILE` in place of ./*.hcl")
	cmd.Flags().StringArrayVar(&f.vars, "var", nil, "set an HCL variable, as `NAME=VALUE`")
}

// registerBoot adds the flags of a verb that boots a target, or plans to.
func (f *requestFlags) registerBoot(cmd *cobra.Command) {
	f.registerTarget(cmd)
	f.registerAdditions(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.Machine.Overlay.RCRoot, "rc-root", "", "boot `DIR`/init.rc and its siblings in place of the stock top-level scripts")
	flags.BoolVar(&f.Machine.Overlay.StandIns, "stand-ins", false, "give each service whose binary is absent a placeholder")
}

// registerAdditions adds the flags that add to the stock boot.
func (f *requestFlags) registerAdditions(cmd *cobra.Command) {
	f.registerSELinux(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&f.Android, "android", nil, "run the programs of the Android folder, image or firmware at `PATH`, or of sdk:LEVEL[:TAG]; repeat it to add more")
	flags.StringArrayVar(&f.props, "prop", nil, "set a property before any script is read, as `NAME=VALUE`")
	flags.StringArrayVar(&f.Machine.Overlay.Scripts, "rc", nil, "add the script `FILE` to /vendor/etc/init")
	flags.StringArrayVar(&f.files, "file", nil, "add a file or folder to the guest, as `SRC:DST`")
}

func (f *requestFlags) registerSELinux(cmd *cobra.Command) {
	cmd.Flags().Var((*selinuxMode)(&f.SELinux), "selinux", "boot with an SELinux policy, in `MODE` enforcing or permissive")
	cmd.Flags().StringArrayVar(&f.Policy, "sepolicy", nil, "add the .te or contexts file at `PATH`, or a folder of them, to the policy")
}

func (f *requestFlags) registerDebug(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.Debug, "debug", false, "keep the symbols of your Go code, for a debugger")
}

func (f *requestFlags) registerShares(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.shares, "share", nil, "show the guest a folder of the host, as `DIR[:DST][:ro]`, by default at the same path")
}
