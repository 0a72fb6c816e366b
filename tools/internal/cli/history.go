package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/tools/internal/history"
)

func newHistoryCommand() *cobra.Command {
	var html, maxRegression string
	cmd := &cobra.Command{
		Use:   "history DIR",
		Short: "Show how a boot's time has moved over many reports",
		Long: `Show the reports of "zygoboot bench --json" in DIR, in the order of their commits.
It marks each step and each slow creep, and says what grew there.
Reports that are not comparable with one another are shown apart.`,
		Example: `  zygoboot bench --json "reports/$(git rev-parse --short HEAD).json"
  zygoboot history reports --html history.html`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			limit, err := parseMaxRegression(maxRegression)
			if err != nil {
				return err
			}
			folder, err := history.Read(args[0])
			if err != nil {
				return err
			}
			if err := guard.Check(guard.Files("--html", html), guard.Files("the report", folder.Paths...)); err != nil {
				return err
			}
			document := folder.Document(limit)
			if html != "" {
				if err := atomicfile.Write(html, 0o644, func(w *os.File) error { return document.WriteHTML(w) }); err != nil {
					return err
				}
			}
			return document.WriteText(cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&html, "html", "", "write a page with a chart of each phase to `FILE`")
	cmd.Flags().StringVar(&maxRegression, "max-regression", "2%", "mark a growth of more than `PERCENT`")
	return cmd
}
