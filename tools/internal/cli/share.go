package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/tools/qemu"
)

func registerShares(cmd *cobra.Command, shares *[]string) {
	cmd.Flags().StringArrayVar(shares, "share", nil, "show the guest a folder of the host, as `DIR[:DST][:ro]`, by default at the same path")
}

func parseShares(flags []string) ([]qemu.Share, error) {
	var shares []qemu.Share
	for _, flag := range flags {
		var share qemu.Share
		share.Source, share.ReadOnly = strings.CutSuffix(flag, ":ro")
		// The guest's path is absolute, so the host's may hold colons.
		if i := strings.LastIndex(share.Source, ":/"); i >= 0 {
			share.Source, share.Path = share.Source[:i], share.Source[i+1:]
		}
		if share.Source == "" {
			return nil, fmt.Errorf("--share %q: want DIR[:DST][:ro], where DST is an absolute path in the guest", flag)
		}
		shares = append(shares, share)
	}
	return shares, nil
}
