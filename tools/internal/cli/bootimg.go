package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/rc/printable"
)

func newBootimgCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bootimg",
		Short: "Pack, inspect, unpack and repack Android boot images",
		Example: `  zygoboot bootimg info boot.img
  zygoboot bootimg unpack boot.img --out parts
  cp Image parts/kernel && zygoboot bootimg repack parts -o new.img`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newPackCommand(), newInfoCommand(), newUnpackCommand(), newRepackCommand())
	return cmd
}

func newInfoCommand() *cobra.Command {
	var asJSON, list bool
	cmd := &cobra.Command{
		Use:   "info IMG",
		Short: "Show an image's header and parts, or list its ramdisks",
		Example: `  zygoboot bootimg info boot.img
  zygoboot bootimg info vendor_boot.img --list`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return withBootImage(args[0], func(_ *bootimg.Image, info *bootimg.Info) error {
				out := cmd.OutOrStdout()
				if asJSON {
					encoder := json.NewEncoder(out)
					encoder.SetIndent("", "  ")
					encoder.SetEscapeHTML(false)
					return encoder.Encode(info)
				}
				if err := printInfo(out, info); err != nil || !list {
					return err
				}
				return eachRamdisk(info, func(part bootimg.PartInfo) error { return listRamdisk(out, part) })
			})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVarP(&list, "list", "l", false, "list the files of each ramdisk")
	cmd.MarkFlagsMutuallyExclusive("json", "list")
	return cmd
}

// extractedSuffix makes the name of a ramdisk's folder from that of its file.
const extractedSuffix = ".d"

// extractedFolders names those that --extract has left in dir.
func extractedFolders(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // what keeps it from being read is reported by its next use
	for _, entry := range entries {
		part, ok := strings.CutSuffix(entry.Name(), extractedSuffix)
		if ok && (part == string(bootimg.Ramdisk) || strings.TrimRight(part, "0123456789") == string(bootimg.VendorRamdisk)) {
			names = append(names, entry.Name())
		}
	}
	return names
}

func newUnpackCommand() *cobra.Command {
	var dir string
	var extract bool
	cmd := &cobra.Command{
		Use:   "unpack IMG",
		Short: "Write an image's parts to a folder, under unpack_bootimg's names",
		Long: `Write an image's parts to a folder, under unpack_bootimg's names. Beside them go
bootimg.json, the header for you to edit, and remainder, the bytes of no part.`,
		Example: `  zygoboot bootimg unpack boot.img --out parts
  zygoboot bootimg unpack boot.img --out parts --extract && ls parts/ramdisk.d`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if old := extractedFolders(dir); len(old) > 0 {
				leftovers := fmt.Sprintf("%s has %s from an earlier --extract", dir, strings.Join(old, " and "))
				if extract {
					return fmt.Errorf("%s, perhaps with your edits, so nothing was written; remove that, or choose another --out", leftovers)
				}
				warn(cmd, leftovers)
			}
			return withBootImage(args[0], func(img *bootimg.Image, info *bootimg.Info) error {
				if err := img.Unpack(dir); err != nil {
					return err
				}
				if err := printInfo(cmd.OutOrStdout(), info); err != nil || !extract {
					return err
				}
				return eachRamdisk(info, func(part bootimg.PartInfo) error {
					skipped, err := bootimg.ExtractRamdisk(part.Content, filepath.Join(dir, part.Name+extractedSuffix))
					for _, line := range skipped {
						warn(cmd, part.Name+": left out "+line)
					}
					return err
				})
			})
		},
	}
	cmd.Flags().StringVarP(&dir, "out", "o", "out", "write the parts to `DIR`")
	cmd.Flags().BoolVarP(&extract, "extract", "x", false, "also extract each ramdisk, to DIR/NAME"+extractedSuffix)
	return cmd
}

func newRepackCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:     "repack DIR -o IMG",
		Short:   "Make an image of a folder that unpack wrote; unedited, it has the same bytes",
		Example: `  zygoboot bootimg repack parts -o new.img`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			warnings, err := bootimg.Repack(args[0], output)
			if err != nil {
				return err
			}
			for _, folder := range extractedFolders(args[0]) {
				warnings = append(warnings, fmt.Sprintf("the file %s was packed, not the folder %s", strings.TrimSuffix(folder, extractedSuffix), folder))
			}
			for _, warning := range warnings {
				warn(cmd, warning)
			}
			return nil
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the image to `IMG`")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	return cmd
}

func warn(cmd *cobra.Command, text string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text) }

func withBootImage(path string, use func(*bootimg.Image, *bootimg.Info) error) error {
	img, err := bootimg.Open(path)
	if err != nil {
		return err
	}
	defer img.Close()
	info, err := img.Info()
	if err == nil {
		err = use(img, info)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func eachRamdisk(info *bootimg.Info, use func(bootimg.PartInfo) error) error {
	for _, part := range info.Parts {
		if part.Compression != "" {
			if err := use(part); err != nil {
				return fmt.Errorf("%s: %w", part.Name, err)
			}
		}
	}
	return nil
}

func printInfo(out io.Writer, info *bootimg.Info) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(name, value string, shown bool) {
		if shown {
			fmt.Fprintf(w, "%s\t%s\n", name, value)
		}
	}
	row("kind", string(info.Kind), true)
	row("header_version", fmt.Sprint(info.Version), true)
	row("page_size", fmt.Sprint(info.PageSize), true)
	row("kernel_addr", info.KernelAddr.String(), info.KernelAddr != 0)
	row("ramdisk_addr", info.RamdiskAddr.String(), info.RamdiskAddr != 0)
	row("second_addr", info.SecondAddr.String(), info.SecondAddr != 0)
	row("tags_addr", info.TagsAddr.String(), info.TagsAddr != 0)
	row("dtb_addr", info.DTBAddr.String(), info.DTBAddr != 0)
	row("os_version", info.OSVersion.String(), info.OSVersion != 0)
	row("os_patch_level", info.PatchLevel.String(), info.PatchLevel != 0)
	row("name", printable.String(info.Name), info.Name != "")
	row("cmdline", printable.String(info.Cmdline), info.Cmdline != "")
	row("id", info.ID, info.ID != "")
	for _, part := range info.Parts {
		text := fmt.Sprintf("%d bytes at offset %d", part.Size, part.Offset)
		if part.Compression != "" {
			text += ", compression " + part.Compression
		}
		if f := part.Fragment; f != nil {
			text += fmt.Sprintf(", type %v, name %q", f.Type, f.Name)
			if f.BoardID != [16]uint32{} {
				text += fmt.Sprintf(", board_id %#x", f.BoardID)
			}
		}
		row(part.Name, text, true)
	}
	row("tail", fmt.Sprintf("%d bytes at offset %d", info.TailSize, info.Size-info.TailSize), info.TailSize > 0)
	row("signature", info.Signature, info.Signature != "")
	return w.Flush()
}

func listRamdisk(w io.Writer, part bootimg.PartInfo) error {
	fmt.Fprintf(w, "\n%s:\n", part.Name)
	return bootimg.WalkRamdisk(part.Content, func(e bootimg.Entry, _ io.Reader) error {
		name := printable.String(e.Name)
		if e.Target != "" {
			name += " -> " + printable.String(e.Target)
		}
		_, err := fmt.Fprintf(w, "%11v %5d %5d %9d %s\n", e.Mode, e.UID, e.GID, e.Size, name)
		return err
	})
}
