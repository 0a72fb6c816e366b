package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/batch"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
	"github.com/zygoboot/zygoboot/tools/internal/request"
)

func newBatchCommand() *cobra.Command {
	var f execFlags
	cmd := &cobra.Command{
		Use:   "batch [FLAGS] -- COMMAND [ARG...]",
		Short: "Run a command of this computer's, with one machine for every exec below it",
		Long: `Run COMMAND on this computer. Every ` + "`zygoboot exec`" + ` that it starts uses one machine, which
starts on first use and ends with COMMAND. The flags are exec's, and hold for each of them.

The exit status is COMMAND's, 125 if there could be no batch, 126 if COMMAND cannot run,
and 127 if it was not found.`,
		Example: `  zygoboot batch -- cargo nextest run --target aarch64-linux-android
  zygoboot batch --memory 4096 --timeout 5m -- ctest -j2`,
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			exit, err := f.batch(cmd, args)
			return endAs(cmd.Context(), exit, err)
		},
	}
	f.registerPlace(cmd)
	return cmd
}

func (f *execFlags) batch(cmd *cobra.Command, args []string) (exit control.Ending, err error) {
	if len(args) == 0 {
		return exit, errors.New("batch needs a command; see `zygoboot batch --help`")
	}
	r, err := f.request(cmd, nil)
	if err != nil {
		return exit, err
	}
	// A mistake here would otherwise fail each of a thousand tests. Files are left until an exec needs them, since the command may make them.
	if err := guestexec.CheckFlags(f.env, f.user); err != nil {
		return exit, err
	}
	r.Machine.Warm, r.Notes = !f.cold, nil
	if err := r.Detach(); err != nil {
		return exit, err
	}
	if address := os.Getenv(batch.Variable); address != "" {
		outer, err := batch.Join(cmd.Context(), address, version())
		if err != nil {
			return exit, err
		}
		f.inherit(r, outer.Defaults)
		outer.Close()
	}
	return batch.Run(args, batch.Defaults{Version: version(), Request: *r, Env: f.env, User: f.user})
}

// inherit adds the flags of the batch that this process runs in. The request must have been detached.
func (f *execFlags) inherit(r *request.Request, outer batch.Defaults) {
	r.Inherit(outer.Request)
	f.env, f.user = slices.Concat(outer.Env, f.env), cmp.Or(f.user, outer.User)
}

// runInBatch is exec below a batch.
func (f *execFlags) runInBatch(ctx context.Context, address string, r *request.Request, args []string) (exit control.Ending, err error) {
	c, err := batch.Join(ctx, address, version())
	if err != nil {
		return exit, err
	}
	defer c.Close()
	if err := r.Detach(); err != nil {
		return exit, err
	}
	f.inherit(r, c.Defaults)
	job, err := f.job(r, args)
	if err != nil {
		return exit, err
	}

	// A port of the host, a tracer and the whole log cannot be had beside other programs.
	if len(r.Machine.Forwards) == 0 && !r.Strace && r.DebugPort == 0 && f.logcat == "" {
		r.Machine.Forwards = c.Request.Machine.Forwards
		return c.Run(ctx, *r, job)
	}
	defer c.AfterEnd(func() {
		guestexec.Note(batch.ErrEnded.Error())
		os.Exit(statusNoBoot) // QEMU ends with this process
	})()
	return f.runAlone(ctx, r, job)
}
