package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/edit"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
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
			return withBootImage(cmd, args[0], func(_ *bootimg.Image, info *edit.Info) error {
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
				return listRamdisks(cmd, info)
			})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVarP(&list, "list", "l", false, "list the files of each ramdisk")
	cmd.MarkFlagsMutuallyExclusive("json", "list")
	return cmd
}

func newUnpackCommand() *cobra.Command {
	var dir string
	var options edit.UnpackOptions
	cmd := &cobra.Command{
		Use:   "unpack IMG",
		Short: "Write an image's parts to a folder, under unpack_bootimg's names",
		Long: `Write an image's parts to a folder, under unpack_bootimg's names. Beside them go
bootimg.json, the header for you to edit, and remainder, the bytes of no part.
If that would replace something that you have edited, nothing is written.`,
		Example: `  zygoboot bootimg unpack boot.img --out parts
  zygoboot bootimg unpack boot.img --out parts --extract && ls parts/ramdisk.d`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return withBootImage(cmd, args[0], func(img *bootimg.Image, info *edit.Info) error {
				options.ImageFile = args[0]
				warnings, err := edit.Unpack(img, dir, options)
				warn(cmd, warnings...)
				if err != nil {
					return err
				}
				return printInfo(cmd.OutOrStdout(), info)
			})
		},
	}
	cmd.Flags().StringVarP(&dir, "out", "o", "out", "write the parts to `DIR`")
	cmd.Flags().BoolVarP(&options.Extract, "extract", "x", false, "also extract each ramdisk, to DIR/NAME.d")
	cmd.Flags().BoolVar(&options.Force, "force", false, "replace what was edited in DIR")
	return cmd
}

func newRepackCommand() *cobra.Command {
	var output string
	var options edit.RepackOptions
	cmd := &cobra.Command{
		Use:   "repack DIR -o IMG",
		Short: "Make an image of a folder that unpack wrote; unedited, it has the same bytes",
		Example: `  zygoboot bootimg repack parts -o new.img
  echo ro.debuggable=1 >>parts/ramdisk.d/default.prop && zygoboot bootimg repack parts --from-extracted -o new.img
  zygoboot bootimg repack parts --avb-key avb.pem -o signed/boot.img`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("avb-key") && options.AVBKey == "" {
				return errors.New("--avb-key is empty; name the file of a private key")
			}
			warnings, err := edit.Repack(args[0], output, options)
			if err == nil {
				warn(cmd, warnings...)
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the image to `IMG`")
	cmd.Flags().BoolVar(&options.FromExtracted, "from-extracted", false, "pack each folder NAME.d in place of the ramdisk NAME")
	cmd.Flags().StringVar(&options.AVBKey, "avb-key", "", "sign the image for Android Verified Boot, with the private RSA key in `FILE`")
	cmd.Flags().StringVar(&options.PartitionName, "partition-name", "", "sign it for the partition `NAME`, not the original's")
	cmd.Flags().Uint32Var(&options.PartitionSize, "partition-size", 0, "sign it for a partition of `MIB` mebibytes, not the original's size")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	return cmd
}

func warn(cmd *cobra.Command, warnings ...string) {
	for _, text := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text)
	}
}

func withBootImage(cmd *cobra.Command, path string, use func(*bootimg.Image, *edit.Info) error) error {
	img, err := bootimg.Open(path)
	if err != nil {
		return err
	}
	defer img.Close()
	info, err := edit.Describe(img)
	if err == nil {
		warn(cmd, info.Warnings...)
		err = use(img, info)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// listRamdisks goes on after one that is damaged.
func listRamdisks(cmd *cobra.Command, info *edit.Info) error {
	var errs []error
	for _, part := range info.Parts {
		if part.Compression == "" {
			continue
		}
		switch err := listRamdisk(cmd.OutOrStdout(), part); {
		case errors.Is(err, ramdisk.ErrTrailingBytes):
			warn(cmd, part.Name+": "+err.Error())
		case err != nil:
			errs = append(errs, fmt.Errorf("%s: %w", part.Name, err))
		}
	}
	return errors.Join(errs...)
}

func printInfo(out io.Writer, info *edit.Info) error {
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
		if part.Wrapper != "" {
			text += ", wrapper " + part.Wrapper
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

func listRamdisk(w io.Writer, part edit.PartInfo) error {
	fmt.Fprintf(w, "\n%s:\n", part.Name)
	return ramdisk.Walk(part.Content, func(e ramdisk.Entry, _ io.Reader) error {
		name := printable.String(e.Name)
		if e.Target != "" {
			name += " -> " + printable.String(e.Target)
		}
		_, err := fmt.Fprintf(w, "%11v %5d %5d %9d %s\n", e.FileMode(), e.UID, e.GID, e.Size, name)
		return err
	})
}
