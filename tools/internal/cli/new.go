package cli

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygoboot/zygoboot/tools/internal/scaffold"
)

func newNewCommand() *cobra.Command {
	var refresh bool
	cmd := &cobra.Command{
		Use:   "new DIR",
		Short: "Start a system of your own",
		Long: `Write a small project that boots as it is: an HCL file, a script, an app and a
daemon. Its folder .zygoboot holds the packages that they import, for your
editor and for go test.`,
		Example: `  zygoboot new mysystem && cd mysystem && zygoboot run
  zygoboot new --refresh .    after a clone, or with a newer zygoboot`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := args[0]
			if refresh {
				aside, err := scaffold.Refresh(dir)
				if aside != "" {
					fmt.Fprintf(cmd.ErrOrStderr(), "Files that were edited, or are an older zygoboot's, have been moved to %s\n", aside)
				}
				return err
			}
			files, err := scaffold.New(dir)
			if err != nil {
				return err
			}
			for _, name := range files {
				fmt.Fprintln(cmd.OutOrStdout(), filepath.Join(dir, name))
			}
			quoted, err := syntax.Quote(dir, syntax.LangBash)
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "\nTo boot it: cd %s && zygoboot run\n", quoted)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&refresh, "refresh", false, "only renew .zygoboot and go.work in an existing project")
	return cmd
}
