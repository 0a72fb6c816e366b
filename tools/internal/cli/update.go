package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/tools/flash"
	"github.com/zygoboot/zygoboot/tools/internal/adbclient"
	"github.com/zygoboot/zygoboot/tools/internal/updater"
)

func newUpdateCommand() *cobra.Command {
	var options updater.Options
	cmd := &cobra.Command{
		Use:   "update FILE.zip [SERIAL]",
		Short: "Send an update to a running board, and wait until it is marked good",
		Long: `Send what zygoboot ota wrote through adb, reboot the board, and wait for its
verdict. The status is 0 only once the new system has booted and is marked good.
SERIAL is what adb -s takes. If it is HOST:PORT, adb connects first.`,
		Example: `  zygoboot update v2.zip 192.168.1.23:5555
  zygoboot update v1.zip --allow-downgrade`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			meter := newMeter(cmd.ErrOrStderr())
			defer meter.end()
			options.Progress = func(stage string, done, total int64) { meter.show(flash.Stage(stage), done, total) }
			options.Note = func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), line) }
			device := adbclient.Device{Serial: strings.Join(args[1:], "")}
			slot, err := updater.Send(cmd.Context(), args[0], device, options)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s runs in slot %v, and is marked good\n", args[0], slot)
			return err
		},
	}
	cmd.Flags().BoolVar(&options.AllowDowngrade, "allow-downgrade", false, "install an update that is older than the running system")
	return cmd
}
