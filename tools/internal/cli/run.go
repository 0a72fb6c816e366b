package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/tools/internal/request"
	"github.com/zygoboot/zygoboot/tools/internal/session"
)

type runFlags struct {
	requestFlags
	command, display string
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
			status, err := f.run(cmd, args)
			return guestStatus(cmd.Context(), status, err)
		},
	}
	cmd.SetFlagErrorFunc(withStatusNoBoot) // any lower status could be the command's own
	f.registerBoot(cmd)
	f.registerDebug(cmd)
	f.registerShares(cmd)
	f.registerNetwork(cmd)
	f.registerMemory(cmd, "512")
	flags := cmd.Flags()
	flags.StringVar(&f.command, "exec", "", "run `CMD` in sh as root once booted, print only its output, and power off")
	flags.DurationVar(&f.Timeout, "timeout", 0, "end the run this long after QEMU starts (default: only the boot has a limit, of 2m, or more for a firmware)")
	flags.StringVar(&f.display, "display", "", "add a screen with touch and keys, shown as `HOW` says: window, vnc:PORT or headless")
	flags.Lookup("display").NoOptDefVal = string(request.Anywhere)
	flags.StringVar(&f.Screenshot, "screenshot", "", "add a screen, and write it to `FILE.png` as the run ends")
	flags.IntVar(&f.Machine.ADBPort, "adb", 0, "serve adb on 127.0.0.1:`PORT`, and stay up until powered off or signalled")
	flags.StringVar(&f.Machine.Data, "data", "", "keep /data in the disk image `FILE`, made on first use")
	flags.StringVar(&f.Machine.BootImage, "boot-img", "", "boot the Android boot image `FILE`, as a bootloader would")
	flags.StringVar(&f.Machine.VendorBoot, "vendor-boot", "", "the vendor_boot image `FILE` that goes with --boot-img")
	flags.BoolVar(&f.Machine.Warm, "warm", false, "resume a saved boot, and make one first if need be")
	flags.StringSliceVar(&f.Denials, "denials", nil, "list only the SELinux denials of `DOMAIN` as the run ends")
	flags.IntVar(&f.Machine.GDBPort, "gdb", 0, "wait for a kernel debugger on 127.0.0.1:`PORT`")
	flags.BoolVar(&f.DryRun, "dry-run", false, "build, and print a QEMU command that boots the result")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, args []string) (status int, err error) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, f.Machine.Args = args[:dash], args[dash:]
	}
	if cmd.Flags().Changed("display") {
		if f.Screen, err = parseScreen(f.display, args); err != nil {
			return 0, err
		}
	}
	if err := f.check(cmd, args); err != nil {
		return 0, err
	}
	r, err := f.request(cmd, args)
	if err != nil {
		return 0, err
	}
	s := session.Session{
		Timeout: r.Timeout, Screenshot: r.Screenshot, DenialDomains: r.Denials,
		Stdin: os.Stdin, Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr(),
	}
	if cmd.Flags().Changed("exec") {
		s.Command = &f.command
	}
	err = r.Use(cmd.Context(), func(m *request.Machine) (err error) {
		if r.DryRun {
			return printCommand(cmd.OutOrStdout(), m, r.DryRunDir(m.Target))
		}
		s.Machine = m
		status, err = s.Run(cmd.Context())
		return err
	})
	if err != nil {
		return 0, err
	}
	return status, nil
}

func printCommand(w io.Writer, m *request.Machine, dir string) error {
	line, err := m.Spec.Command(dir)
	if err == nil {
		_, err = fmt.Fprintln(w, line)
	}
	return err
}

// check refuses values that mean nothing.
func (f *runFlags) check(cmd *cobra.Command, args []string) error {
	for name, port := range map[string]int{"adb": f.Machine.ADBPort, "gdb": f.Machine.GDBPort} {
		if cmd.Flags().Changed(name) && (port < 1 || port > 65535) {
			return fmt.Errorf("--%s %d: want a port from 1 to 65535", name, port)
		}
	}
	for _, name := range []string{"data", "boot-img", "vendor-boot", "screenshot"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s: the file's name is empty", name)
		}
	}
	if len(args) > 1 {
		return fmt.Errorf("run takes one target, not %q; quote a command after --exec, and put QEMU's arguments after --", args)
	}
	return nil
}
