package cli

import (
	"errors"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/rc/printable"
)

func newTargetsCommand() *cobra.Command {
	var flags requestFlags
	cmd := &cobra.Command{
		Use:   "targets",
		Short: "List the targets, built in and your own",
		Example: `  zygoboot targets
  zygoboot targets --config board.hcl`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := flags.config(cmd)
			if err != nil {
				return err
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "TARGET\tARCH\tZYGOTE\tDESCRIPTION")
			var errs []error
			for _, name := range config.Names() {
				t, err := config.Target(name)
				if err != nil {
					errs = append(errs, err)
					continue
				}
				if name == config.Default() {
					t.Description += " (default)"
				}
				fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", name, t.Arch, printable.String(t.Properties["ro.zygote"]), printable.String(t.Description))
			}
			return errors.Join(append(errs, table.Flush())...)
		},
	}
	flags.registerConfig(cmd)
	return cmd
}
