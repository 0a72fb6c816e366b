package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// The statuses of timeout(1), which `git bisect run` also understands.
const (
	statusTimeout = 124
	statusNoBoot  = 125
)

type runFlags struct {
	targetFlags
	overlayFlags
	screen  displayFlags
	options qemu.Options
	command string
	timeout time.Duration
	gdbPort int
	dryRun  bool
	shares  []string
	denials []string
}

func newRunCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run [TARGET] [-- QEMU-ARGUMENTS]",
		Short: "Boot a target in QEMU",
		Long: `Build a target if it is stale, boot it, and print its process tree. On a terminal
a root shell follows; leave it with poweroff or Ctrl-A x. Otherwise standard
input runs as a script and the guest powers off.

The exit status is that of the command or script, 124 after a time-out, and 125
if the target could not be built or booted.`,
		Example: `  zygoboot run
  zygoboot run qemu-arm64 --exec 'ps -A'
  zygoboot run --rc mydaemon.rc --file ./mydaemon:/vendor/bin/mydaemon
  zygoboot run --prop ro.zygote=zygote32 --timeout 45s < checks.sh
  zygoboot run --warm --share . --exec "ls $PWD"
  zygoboot run --selinux enforcing --sepolicy mydaemon.te --exec 'ps -AZ'
  zygoboot run --adb 6520 --data data.img
  zygoboot run --display
  zygoboot run --gdb 1234 -- -smp 1`,
		RunE: func(cmd *cobra.Command, args []string) error {
			return guestStatus(cmd.Context(), func() (int, error) { return f.run(cmd, args) })
		},
	}
	cmd.SetFlagErrorFunc(withStatusNoBoot) // any lower status could be the command's own
	f.targetFlags.register(cmd)
	f.registerAndroid(cmd)
	f.selinux.register(cmd)
	f.overlayFlags.register(cmd)
	f.screen.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.command, "exec", "", "run `CMD` in sh as root once booted, print only its output, and power off")
	flags.DurationVar(&f.timeout, "timeout", 0, fmt.Sprintf("end the run this long after QEMU starts (default: only the boot has a limit, of %v)", qemu.BootLimit))
	flags.IntVar(&f.options.ADBPort, "adb", 0, "serve adb on 127.0.0.1:`PORT`, and stay up until powered off or signalled")
	flags.StringVar(&f.options.Data, "data", "", "keep /data in the disk image `FILE`, made on first use")
	flags.StringVar(&f.options.BootImage, "boot-img", "", "boot the Android boot image `FILE`, as a bootloader would")
	flags.StringVar(&f.options.VendorBoot, "vendor-boot", "", "the vendor_boot image `FILE` that goes with --boot-img")
	flags.BoolVar(&f.options.Warm, "warm", false, "resume a saved boot, and make one first if need be")
	registerShares(cmd, &f.shares)
	flags.StringSliceVar(&f.denials, "denials", nil, "list only the SELinux denials of `DOMAIN` as the run ends")
	flags.IntVar(&f.gdbPort, "gdb", 0, "wait for a kernel debugger on 127.0.0.1:`PORT`")
	flags.BoolVar(&f.dryRun, "dry-run", false, "build, and print a QEMU command that boots the result")
	return cmd
}

// guestStatus ends a verb that runs something in a guest. It tries once more if a saved machine had to be discarded.
func guestStatus(ctx context.Context, run func() (status int, err error)) error {
	status, err := run()
	if errors.Is(err, qemu.ErrResume) {
		status, err = run()
	}
	switch {
	case err == nil && status == 0:
		return nil
	case err == nil:
		return exitError{status: status}
	case ctx.Err() != nil:
		return signalled(ctx)
	case errors.Is(err, qemu.ErrTimeout):
		return exitError{statusTimeout, err}
	}
	return exitError{cmp.Or(status, statusNoBoot), err}
}

func (f *runFlags) run(cmd *cobra.Command, args []string) (status int, err error) {
	var qemuArgs []string
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, qemuArgs = args[:dash], args[dash:]
	}
	if err := cmp.Or(f.screen.check(cmd, args), f.check(cmd, args)); err != nil {
		return 0, err
	}
	f.needsDisplay = f.screen.wanted()
	if f.options.Overlay, err = f.overlay(); err != nil {
		return 0, err
	}
	if err := describeRCRoot(cmd.ErrOrStderr(), f.options.Overlay); err != nil {
		return 0, err
	}
	if f.options.Shares, err = parseShares(f.shares); err != nil {
		return 0, err
	}
	image, err := f.image(cmd, args)
	if err != nil {
		return 0, err
	}
	f.options.Unlinked, f.options.BootLimit = f.dryRun, f.timeout
	switch {
	case f.options.Warm && f.gdbPort != 0:
		f.options.Warm = false
		sayCold(cmd, "the debugger is to see the boot")
	case f.options.Warm && len(qemuArgs) > 0:
		f.options.Warm = false
		sayCold(cmd, "QEMU's arguments may name files that change")
	}
	spec, err := prepare(cmd, image, f.options)
	if err != nil {
		return 0, err
	}
	defer spec.Close()
	spec.GDBPort, spec.Args = f.gdbPort, qemuArgs

	if f.dryRun {
		line, err := spec.Command(filepath.Join(f.out, "dry-run", image.Target.Name))
		if err == nil {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), line)
		}
		return 0, err
	}
	session := qemu.Session{Spec: spec, Timeout: f.timeout, Stdin: os.Stdin, Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr()}
	session.Screenshot = f.screen.screenshot
	session.DenialDomains = f.denials
	if cmd.Flags().Changed("exec") {
		session.Command = &f.command
	}
	status, err = session.Run(cmd.Context())
	if err != nil {
		return 0, err
	}
	return status, nil
}

// prepare is qemu.Prepare, with progress and notes on standard error.
func prepare(cmd *cobra.Command, image *images.Image, o qemu.Options) (qemu.Spec, error) {
	spec, err := qemu.Prepare(progress.With(cmd.Context(), progress.NewDisplay(cmd.ErrOrStderr()).Step), image, o)
	if spec.WhyCold != "" {
		sayCold(cmd, spec.WhyCold)
	}
	return spec, err
}

func sayCold(cmd *cobra.Command, why string) {
	fmt.Fprintln(cmd.ErrOrStderr(), "zygoboot: booting cold, because", why)
}

// image builds the target, unless a boot image takes the place of what would be built.
func (f *runFlags) image(cmd *cobra.Command, args []string) (*images.Image, error) {
	t, err := f.target(args)
	if err == nil && f.options.BootImage != "" && len(args) == 0 {
		var arch initramfs.Arch
		if arch, err = qemu.BootImageArch(f.options.BootImage, f.options.VendorBoot); arch != "" && arch != t.Arch {
			t, err = f.target([]string{"qemu-" + string(arch)})
		}
	}
	if err == nil && !f.dryRun {
		err = qemu.Check(t)
	}
	if err == nil {
		f.options.Viewer, err = f.screen.viewer(cmd, t.Arch)
	}
	switch {
	case err != nil:
		return nil, err
	case len(f.denials) > 0 && t.SELinux == nil:
		return nil, errors.New("--denials needs SELinux; add --selinux enforcing or permissive")
	case f.options.BootImage != "":
		return &images.Image{Target: t}, nil
	}
	return f.build(cmd, t)
}

func (f *runFlags) check(cmd *cobra.Command, args []string) error {
	for name, port := range map[string]int{"adb": f.options.ADBPort, "gdb": f.gdbPort} {
		if cmd.Flags().Changed(name) && (port < 1 || port > 65535) {
			return fmt.Errorf("--%s %d: want a port from 1 to 65535", name, port)
		}
	}
	for _, name := range []string{"data", "boot-img", "vendor-boot"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s: the file's name is empty", name)
		}
	}
	switch {
	case len(args) > 1:
		return fmt.Errorf("run takes one target, not %q; quote a command after --exec, and put QEMU's arguments after --", args)
	case f.timeout < 0:
		return fmt.Errorf("--timeout %v: want a length of time, such as 45s", f.timeout)
	case f.screen.wanted() && f.options.BootImage != "":
		return errors.New("a display needs the target's own kernel and ramdisk, so it cannot go with --boot-img")
	case f.screen.screenshot != "" && f.dryRun:
		return errors.New("--dry-run boots nothing, so there is no screen for --screenshot")
	case f.options.BootImage != "" && f.selinux.given():
		return errors.New("a boot image has its own ramdisk, so --selinux cannot give it a policy; build it with one")
	case f.options.VendorBoot != "" && f.options.BootImage == "":
		return errors.New("--vendor-boot needs --boot-img, which holds the kernel")
	}
	return nil
}

func withStatusNoBoot(_ *cobra.Command, err error) error { return exitError{statusNoBoot, err} }
