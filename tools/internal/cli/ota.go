package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/guard"
)

func newOTACommand() *cobra.Command {
	var flags requestFlags
	var output string
	var keys []string
	cmd := &cobra.Command{
		Use:   "ota [TARGET] -o FILE.zip",
		Short: "Build a board's system, and write it as a signed update",
		Long: `Build a target that has an update block, and write a zip with a full payload.bin.
The target's key signs it, unless --key names others. It is dated now, or
$SOURCE_DATE_EPOCH, unless the target sets ro.build.date.utc.`,
		Example: `  zygoboot ota gateway -o v2.zip
  zygoboot ota gateway -o v3.zip --key old.pem --key new.pem`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			flags.Outputs, flags.Inputs = guard.Files("-o", output), guard.Files("--key", keys...)
			r, t, err := flags.resolve(cmd, args)
			if err != nil {
				return err
			}
			signer, err := t.UpdateSigner(keys)
			if err != nil {
				return err
			}
			date, err := updateDate()
			if err != nil {
				return err
			}
			img, err := r.Build(cmd.Context(), t)
			if err != nil {
				return err
			}
			built := guard.Files("the build's", img.Kernel, img.Ramdisk, img.DeviceTree(), filepath.Join(img.Dir, "disk.img"))
			if err := guard.Check(flags.Outputs, built); err != nil {
				return err
			}
			err = atomicfile.Write(output, 0o644, func(f *os.File) error { return signer.Write(cmd.Context(), f, img, date) })
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is signed, for %s\n", output, t.Name)
			return err
		},
	}
	flags.registerTarget(cmd)
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the update to `FILE`")
	cmd.Flags().StringArrayVar(&keys, "key", nil, "sign with the private key in `FILE`, and not with the target's (repeatable)")
	_ = cmd.MarkFlagRequired("output") // it exists
	return cmd
}

// updateDate follows the convention of reproducible builds.
func updateDate() (time.Time, error) {
	text := os.Getenv("SOURCE_DATE_EPOCH")
	if text == "" {
		return time.Now(), nil
	}
	seconds, err := strconv.ParseUint(text, 10, 40)
	if err != nil {
		return time.Time{}, fmt.Errorf("SOURCE_DATE_EPOCH is %q, which is not a time in seconds since 1970", text)
	}
	return time.Unix(int64(seconds), 0), nil
}
