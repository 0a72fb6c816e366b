package cli

import (
	"context"
	"errors"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/tools/internal/batch"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
	"github.com/zygoboot/zygoboot/tools/internal/request"
)

type execFlags struct {
	requestFlags
	user string
	env  []string
	cold bool

	logcat  string
	gdbPort uint16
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
			exit, err := f.run(cmd, args)
			return endAs(cmd.Context(), exit, err)
		},
	}
	f.registerPlace(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.logcat, "logcat", "", "save the guest's log in `FILE`")
	flags.BoolVar(&f.Strace, "strace", false, "show the program's system calls on standard error")
	flags.Uint16Var(&f.gdbPort, "gdb", 0, "hold the program for a debugger on `PORT` of 127.0.0.1")
	return cmd
}

// endAs ends this process as a program has ended, unless err says why that did not run.
func endAs(ctx context.Context, exit control.Ending, err error) error {
	if err != nil {
		return guestStatus(ctx, guestexec.Status(err), err)
	}
	if exit.Signal != 0 {
		guestexec.Die(syscall.Signal(exit.Signal))
	}
	return guestStatus(ctx, exit.Status, nil)
}

// registerPlace adds the flags that say where and how a program runs, which batch takes too.
func (f *execFlags) registerPlace(cmd *cobra.Command) {
	cmd.SetFlagErrorFunc(withStatusNoBoot)
	f.registerConfig(cmd)
	f.registerAdditions(cmd)
	f.registerShares(cmd)
	f.registerNetwork(cmd)
	f.registerMemory(cmd, "2048")
	f.Dir, f.InCache = "", true // the current folder is the user's project, and none of ours
	flags := cmd.Flags()
	flags.SetInterspersed(false)
	flags.Lookup("config").Usage = "read targets from `FILE`; no other HCL is read"
	flags.Lookup("android").Usage = "take libc and the rest from the Android at `PATH` (default: $" + request.AndroidVariable + ")"
	flags.StringVar(&f.Target, "target", "", "use the target `NAME`, in place of QEMU's for the program's architecture (default: $"+request.TargetVariable+")")
	flags.StringArrayVar(&f.env, "env", nil, "set a variable, as `K=V`, or pass on the host's, as K or a pattern such as 'K_*'")
	flags.StringVar(&f.user, "user", "", "run as `USER[,GROUP...]`, such as shell or u0_a1,inet, and not as root")
	flags.BoolVar(&f.cold, "cold", false, "boot a machine, and neither save nor resume one")
	flags.DurationVar(&f.Timeout, "timeout", 0, "end a run this long after its machine starts, or in a batch after its program does")
}

func (f *execFlags) run(cmd *cobra.Command, args []string) (exit control.Ending, err error) {
	if len(args) == 0 {
		return exit, errors.New("exec needs a program; see `zygoboot exec --help`")
	}
	if cmd.Flags().Changed("gdb") && f.gdbPort == 0 {
		return exit, errors.New("--gdb 0: want a port from 1 to 65535")
	}
	r, err := f.request(cmd, nil)
	if err != nil {
		return exit, err
	}
	r.Machine.Warm, r.DebugPort = !f.cold, int(f.gdbPort)
	if address := os.Getenv(batch.Variable); address != "" {
		return f.runInBatch(cmd.Context(), address, r, args)
	}
	job, err := f.job(r, args)
	if err != nil {
		return exit, err
	}
	return f.runAlone(cmd.Context(), r, job)
}

// job looks at the program, and adds to the request what that needs.
func (f *execFlags) job(r *request.Request, args []string) (*guestexec.Job, error) {
	job, err := guestexec.NewJob(args, f.env, f.user)
	if err != nil {
		return nil, err
	}
	r.Program = job
	r.Inputs, r.Outputs = guard.Files("the program", job.File()), guard.Files("--logcat", f.logcat)
	r.Machine.Shares, r.Machine.ShareOwner = job.Shares(r.Machine.Shares), job.Owner()
	return job, nil
}

func (f *execFlags) runAlone(ctx context.Context, r *request.Request, job *guestexec.Job) (exit control.Ending, err error) {
	watch := guestexec.Options{Timeout: r.Timeout, Logcat: f.logcat, Strace: r.Strace, DebugPort: r.DebugPort}
	err = r.Use(ctx, func(m *request.Machine) (err error) {
		watch.Caveats = m.Caveats
		exit, err = job.Run(ctx, m.Spec, watch)
		return err
	})
	return exit, err
}
