package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

func newBuildCommand() *cobra.Command {
	var flags requestFlags
	cmd := &cobra.Command{
		Use:   "build [TARGET]",
		Short: "Build a target's kernel, ramdisk and images",
		Long: `Build a target into out/TARGET. Only what has changed is built again, and the
same inputs give the same bytes.`,
		Example: `  zygoboot build
  zygoboot build qemu-arm64
  zygoboot build --config board.hcl --var zygote=zygote64 myboard`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r, t, err := flags.resolve(cmd, args)
			if err != nil {
				return err
			}
			img, err := r.Build(cmd.Context(), t)
			if err != nil {
				return err
			}
			state := "is up to date"
			if img.Rebuilt {
				state = "is built"
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s %s, with Linux %s\n", img.Dir, state, img.KernelRelease)
			return err
		},
	}
	flags.registerTarget(cmd)
	flags.registerSELinux(cmd)
	flags.registerDebug(cmd)
	return cmd
}
