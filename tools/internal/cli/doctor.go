package cli

import (
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/distro"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/doctor"
)

func newDoctorCommand() *cobra.Command {
	var flags requestFlags
	var packagesOnly bool
	cmd := &cobra.Command{
		Use:   "doctor [TARGET...]",
		Short: "Say what this host lacks, and how to get it",
		Long: `Check this host for what building and booting the targets takes, or with none
named the default target. It exits 1 if something that they need is missing.`,
		Example: `  zygoboot doctor
  zygoboot doctor qemu-arm64-fast generic-x86_64`,
		RunE: func(cmd *cobra.Command, names []string) error {
			if len(names) == 0 {
				names = []string{""}
			}
			targets := make([]*images.Target, len(names))
			for i := range names {
				var err error
				if _, targets[i], err = flags.resolve(cmd, names[i:]); err != nil {
					return err
				}
			}
			if packagesOnly {
				_, err := fmt.Fprintln(cmd.OutOrStdout(), strings.Join(doctor.MissingPackages(cmd.Context(), targets), " "))
				return err
			}
			findings := doctor.Examine(cmd.Context(), targets)
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, f := range findings {
				fmt.Fprintf(table, "%s\t%s\t%s\n", f.State, f.Subject, printable.String(f.Detail))
			}
			if command := distro.Command(findings.Packages()...); command != "" {
				fmt.Fprintf(table, "\nTo install what is missing: %s\n", command)
			}
			if err := table.Flush(); err != nil || findings.Sound() {
				return err
			}
			return errors.New("something that is needed is missing")
		},
	}
	flags.registerConfig(cmd)
	flags.registerSELinux(cmd)
	cmd.Flags().BoolVar(&packagesOnly, "packages", false, "print only the Debian packages that are needed and missing")
	return cmd
}
