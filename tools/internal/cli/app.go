package cli

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/guard"
)

func newAppCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "app",
		Short: "Pack an app for adb install",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newAppPackCommand())
	return cmd
}

func newAppPackCommand() *cobra.Command {
	var flags requestFlags
	var output string
	cmd := &cobra.Command{
		Use:   "pack NAME",
		Short: "Write one of a target's apps as a file for adb install",
		Long: `Compile the app that the target's block NAME describes as a standalone app, and
write it as a zip. Any zygoboot guest of the target's architecture installs it.`,
		Example: `  zygoboot app pack com.example.notes -o notes.apk && adb install -r notes.apk`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file := cmp.Or(output, args[0]+".apk")
			flags.Outputs = guard.Files("-o", file)
			r, t, err := flags.resolve(cmd, nil)
			if err != nil {
				return err
			}
			var packed bytes.Buffer
			if err := r.PackApp(cmd.Context(), t, args[0], &packed); err != nil {
				return err
			}
			if err := atomicfile.WriteFile(file, packed.Bytes(), 0o644); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is packed, for %s\n", file, t.Arch)
			return err
		},
	}
	flags.registerConfig(cmd)
	flags.registerDebug(cmd)
	cmd.Flags().StringVar(&flags.Target, "target", "", "take the app from `TARGET` in place of the default one")
	cmd.Flags().StringVarP(&output, "output", "o", "", "write `FILE` in place of NAME.apk")
	return cmd
}
