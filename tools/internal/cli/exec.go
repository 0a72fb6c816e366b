package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

const androidVariable = "ZYGOBOOT_ANDROID"

type execFlags struct {
	overlayFlags
	selinux              selinuxFlags
	target, user         string
	configs, vars        []string
	env, shares, android []string
	cold                 bool
	timeout              time.Duration

	killedBy syscall.Signal
}

func newExecCommand() *cobra.Command {
	var f execFlags
	cmd := &cobra.Command{
		Use:   "exec [FLAGS] PROGRAM [ARG...]",
		Short: "Run a program of this computer's disk in a fresh guest",
		Long: `Run a program in a guest that is resumed for it, as if the program were local. It
runs in the current folder, and its ELF header picks the target. Flags end at PROGRAM.

The exit status is the program's, 124 after a time-out, 125 if there was no guest,
126 if the program cannot run there, and 127 if it was not found.`,
		Example: `  zygoboot exec ./hello world
  GOOS=android GOARCH=arm64 ZYGOBOOT_ANDROID=system.img go test -exec 'zygoboot exec' ./...
  zygoboot exec --android system.img classes.dex Main`,
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := guestStatus(cmd.Context(), func() (int, error) { return f.run(cmd, args) })
			if f.killedBy != 0 {
				guestexec.Die(f.killedBy)
			}
			return err
		},
	}
	cmd.SetFlagErrorFunc(withStatusNoBoot)
	f.registerAdditions(cmd)
	f.selinux.register(cmd)
	registerShares(cmd, &f.shares)
	flags := cmd.Flags()
	flags.SetInterspersed(false)
	flags.StringVar(&f.target, "target", "", "use the target `NAME`, in place of QEMU's for the program's architecture")
	flags.StringArrayVar(&f.configs, "config", nil, "read targets from `FILE`; no other HCL is read")
	flags.StringArrayVar(&f.vars, "var", nil, "set an HCL variable, as `NAME=VALUE`")
	flags.StringArrayVar(&f.android, "android", nil, "take libc and the rest from the Android at `PATH` (default: $"+androidVariable+")")
	flags.StringArrayVar(&f.env, "env", nil, "set a variable, as `K=V`, or pass on the host's, as K")
	flags.StringVar(&f.user, "user", "", "run as `USER[,GROUP...]`, such as shell or u0_a1,inet, and not as root")
	flags.BoolVar(&f.cold, "cold", false, "boot a machine, and neither save nor resume one")
	flags.DurationVar(&f.timeout, "timeout", 0, "end the run this long after its machine starts")
	return cmd
}

func (f *execFlags) run(cmd *cobra.Command, args []string) (status int, err error) {
	switch {
	case len(args) == 0:
		return 0, errors.New("exec needs a program; see `zygoboot exec --help`")
	case f.timeout < 0:
		return 0, fmt.Errorf("--timeout %v: want a length of time, such as 45s", f.timeout)
	}
	job, err := guestexec.NewJob(args, f.env, f.user)
	if err != nil {
		return guestexec.Status(err), err
	}
	options := qemu.Options{Warm: !f.cold, ShareOwner: job.Owner()}
	if options.Overlay, err = f.overlay(); err != nil {
		return 0, err
	}
	named, err := parseShares(f.shares)
	if err != nil {
		return 0, err
	}
	options.Shares = job.Shares(named)

	spec, err := f.machine(cmd, job, options)
	if err != nil {
		return guestexec.Status(err), err
	}
	defer spec.Close()
	exit, err := job.Run(cmd.Context(), spec, f.timeout)
	if err != nil {
		return guestexec.Status(err), err
	}
	f.killedBy = syscall.Signal(exit.Signal)
	return exit.Status, nil
}

// machine builds the job's target and prepares its machine. The image lies in
// the cache, since the current folder belongs to the user's project.
func (f *execFlags) machine(cmd *cobra.Command, job *guestexec.Job, options qemu.Options) (qemu.Spec, error) {
	const kind, kept = "images", 4
	ctx := cmd.Context()
	c, err := cache.Open("")
	if err != nil {
		return qemu.Spec{}, err
	}
	// Each installed copy and each configuration has a folder, or they would take turns to rebuild one.
	self, _ := os.Executable() // at worst, they do
	out, release, err := c.Scratch(ctx, kind, cache.Key(slices.Concat([]string{self, string(f.selinux.mode)}, f.configs, f.vars)...))
	if err != nil {
		return qemu.Spec{}, err
	}
	defer release()

	builder := images.Builder{Source: checkout.GuestSource(), Out: out, Step: progress.NewDisplay(cmd.ErrOrStderr()).Step}
	image, err := f.build(cmd, &builder, job)
	if err != nil {
		return qemu.Spec{}, err
	}
	if image.Rebuilt {
		for _, warning := range slices.Concat(image.Warnings, image.AndroidWarnings()) {
			fmt.Fprintln(cmd.ErrOrStderr(), warning)
		}
		c.Trim(ctx, kind, kept)
	}
	return prepare(cmd, image, options)
}

func (f *execFlags) build(cmd *cobra.Command, builder *images.Builder, job *guestexec.Job) (*images.Image, error) {
	vars, err := parsePairs("--var", f.vars)
	if err != nil {
		return nil, err
	}
	config, err := images.Load(images.LoadOptions{Files: f.configs, Vars: vars, Stock: checkout.Stock()})
	if err != nil {
		return nil, err
	}
	build := func(t *images.Target, android []string) (*images.Image, error) {
		if len(android) > 0 {
			t.UseAndroid(android)
		}
		if err := errors.Join(f.selinux.apply(t), job.Check(t), qemu.Check(t)); err != nil {
			return nil, err
		}
		return builder.Build(cmd.Context(), t)
	}
	t, err := f.pickTarget(config, job)
	if err != nil {
		return nil, err
	}
	android, ambient := f.android, false
	if len(android) == 0 && t.Android == nil {
		android, ambient = filepath.SplitList(os.Getenv(androidVariable)), true
	}
	image, err := build(t, android)

	wrong, ok := errors.AsType[*images.AndroidArchError](err)
	switch {
	case ok && job.Arch() == "" && f.target == "" && strings.HasPrefix(t.Name, "qemu-"):
		// Java or a script runs wherever the tree does.
		if t, err = config.Target("qemu-" + string(wrong.Arch)); err == nil {
			return build(t, android)
		}
	case ok && ambient && !job.NeedsAndroid():
		// The variable was set for other programs than this one.
		t.Android = nil
		return build(t, nil)
	}
	return image, err
}

// pickTarget prefers the default of a --config, if the program runs there.
func (f *execFlags) pickTarget(config *images.Config, job *guestexec.Job) (*images.Target, error) {
	t, err := config.Target(f.target)
	if err != nil || f.target != "" || job.Arch() == "" || job.Arch() == t.Arch {
		return t, err
	}
	return config.Target("qemu-" + string(job.Arch()))
}
