package cli

import (
	"fmt"
	"slices"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

func newCacheCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cache",
		Short: "Show or empty the cache of kernels and compiled programs",
		Long: `Show or empty the cache. It is in $ZYGOBOOT_CACHE, or else in your cache folder,
and all in it can be fetched or built again.`,
		Example: `  zygoboot cache size
  zygoboot cache clean
  zygoboot cache clean packages    take Debian's newest kernel at the next build`,
		Args: cobra.NoArgs,
		RunE: printCacheSize,
	}
	cmd.AddCommand(&cobra.Command{
		Use:     "size",
		Short:   "Print where the cache is and what it takes up",
		Example: "  zygoboot cache size",
		Args:    cobra.NoArgs,
		RunE:    printCacheSize,
	}, &cobra.Command{
		Use:     "clean [KIND...]",
		Short:   "Remove every entry, or those of some kinds",
		Example: "  zygoboot cache clean kernel-objects",
		RunE:    cleanCache,
	})
	return cmd
}

func measureCache() (cache.Cache, []cache.Usage, error) {
	c, err := cache.Open("")
	if err != nil {
		return c, nil, err
	}
	usage, err := c.Usage()
	return c, usage, err
}

func printCacheSize(cmd *cobra.Command, _ []string) error {
	c, usage, err := measureCache()
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\nKIND\tENTRIES\tSIZE\n", c.Dir())
	total := cache.Usage{Kind: "total"}
	for _, u := range usage {
		total.Entries, total.Bytes = total.Entries+u.Entries, total.Bytes+u.Bytes
	}
	for _, u := range append(usage, total) {
		fmt.Fprintf(table, "%s\t%d\t%s\n", u.Kind, u.Entries, humanize.IBytes(uint64(u.Bytes)))
	}
	return table.Flush()
}

func cleanCache(cmd *cobra.Command, kinds []string) error {
	c, usage, err := measureCache()
	if err != nil {
		return err
	}
	var held []string
	for _, u := range usage {
		held = append(held, u.Kind)
	}
	for _, kind := range kinds {
		if !slices.Contains(held, kind) {
			return fmt.Errorf("the cache holds no %q%s", kind, suggest.DidYouMean(kind, held))
		}
	}
	var freed int64
	for _, u := range usage {
		if len(kinds) > 0 && !slices.Contains(kinds, u.Kind) {
			continue
		}
		if err := c.Clean(cmd.Context(), u.Kind); err != nil {
			return err
		}
		freed += u.Bytes
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "freed %s\n", humanize.IBytes(uint64(freed)))
	return err
}
