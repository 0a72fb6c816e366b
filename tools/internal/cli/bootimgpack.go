package cli

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/zygoboot/zygoboot/internal/bootimg/mkbootimg"
)

// packFlags are mkbootimg's.
type packFlags struct {
	mkbootimg.Options

	next        mkbootimg.Fragment // gathers flags until --vendor_ramdisk_fragment ends the group
	nextIsNamed bool
}

func newPackCommand() *cobra.Command {
	f := packFlags{Options: mkbootimg.DefaultOptions()}
	cmd := &cobra.Command{
		Use:   "pack",
		Short: "Make boot images, with mkbootimg's flags and to the same bytes",
		Long: `Make boot images, with mkbootimg's flags and to the same bytes.

A version 4 vendor_boot takes any number of ramdisk fragments. Each is a group
of --ramdisk_type, --ramdisk_name and --board_id0 to --board_id15 that ends with
--vendor_ramdisk_fragment.`,
		Example: `  zygoboot bootimg pack --kernel Image --ramdisk ramdisk.img --cmdline quiet -o boot.img
  zygoboot bootimg pack --header_version 4 --ramdisk ramdisk.img -o init_boot.img
  zygoboot bootimg pack --header_version 4 --vendor_boot vendor_boot.img --dtb board.dtb \
      --ramdisk_type dlkm --ramdisk_name modules --vendor_ramdisk_fragment modules.img`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.pack(cmd) },
	}
	f.register(cmd.Flags())
	cmd.MarkFlagsMutuallyExclusive("recovery_dtbo", "recovery_acpio")
	return cmd
}

func (f *packFlags) register(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVarP(&f.Output, "output", "o", "", "write a boot or init_boot image to `FILE`")
	flags.StringVar(&f.VendorBoot, "vendor_boot", "", "write a vendor_boot image to `FILE`")
	input := func(to *string, name, usage string) { flags.StringVar(to, name, "", "`FILE` is "+usage) }
	input(&f.Kernel, "kernel", "the kernel")
	input(&f.Ramdisk, "ramdisk", "the ramdisk")
	input(&f.Second, "second", "the second-stage bootloader (versions 0 to 2)")
	input(&f.DT, "dt", "the device tree table of old Qualcomm and Samsung devices (version 0)")
	input(&f.RecoveryDTBO, "recovery_dtbo", "recovery's device tree overlays (versions 1 and 2)")
	input(&f.RecoveryACPIO, "recovery_acpio", "recovery's ACPI overlays, in place of those")
	input(&f.DTB, "dtb", "the device tree (version 2, and vendor_boot)")
	input(&f.VendorRamdisk, "vendor_ramdisk", "the vendor's ramdisk")
	input(&f.VendorBootconfig, "vendor_bootconfig", "the vendor's bootconfig (version 4)")

	number := func(to *int64, name, usage string) {
		flags.Func(name, usage, func(text string) (err error) {
			*to, err = parseNumber(text)
			return err
		})
	}
	address := func(to *int64, name string) { number(to, name, fmt.Sprintf("an `ADDRESS` (default %#08x)", *to)) }
	number(&f.HeaderVersion, "header_version", "`N` from 0 to 4 (default 0)")
	number(&f.PageSize, "pagesize", "`N` is 2048, 4096, 8192 or 16384 (default 2048)")
	address(&f.Base, "base")
	address(&f.KernelOffset, "kernel_offset")
	address(&f.RamdiskOffset, "ramdisk_offset")
	address(&f.SecondOffset, "second_offset")
	address(&f.TagsOffset, "tags_offset")
	address(&f.DTBOffset, "dtb_offset")
	flags.StringVar(&f.Cmdline, "cmdline", "", "the kernel's command `LINE`")
	flags.StringVar(&f.VendorCmdline, "vendor_cmdline", "", "the vendor's part of the command `LINE`")
	flags.StringVar(&f.Board, "board", "", "the board's `NAME`")
	flags.StringVar(&f.OSVersion, "os_version", "", "Android's version, as `A.B.C`")
	flags.StringVar(&f.OSPatchLevel, "os_patch_level", "", "the security patch level, as `YYYY-MM`")
	flags.BoolVar(&f.ID, "id", false, "print the image's id (versions 0 to 2)")
	f.registerFragments(flags)

	// Build systems pass these even when they do not sign.
	for name, to := range map[string]*string{
		"key": &f.GKISigningKey, "algorithm": &f.GKISigningAlgorithm, "signature_args": new(""), "avbtool_path": new(""),
	} {
		flags.StringVar(to, "gki_signing_"+name, "", "")
		flags.Lookup("gki_signing_" + name).Hidden = true
	}
}

func (f *packFlags) registerFragments(flags *pflag.FlagSet) {
	flags.Func("ramdisk_type", "the next fragment's `TYPE`: none, platform, recovery or dlkm", func(text string) error {
		return f.next.Type.UnmarshalText([]byte(text))
	})
	flags.Func("ramdisk_name", "the next fragment's `NAME`", func(text string) error {
		f.next.Name, f.nextIsNamed = text, true
		return nil
	})
	for i := range f.next.BoardID {
		name := fmt.Sprint("board_id", i)
		flags.Func(name, "", func(text string) error {
			n, err := parseNumber(text)
			if err == nil && (n < 0 || n > math.MaxUint32) {
				err = errors.New("it does not fit in 32 bits")
			}
			f.next.BoardID[i] = uint32(n)
			return err
		})
		flags.Lookup(name).Hidden = true
	}
	flags.Func("vendor_ramdisk_fragment", "add `FILE` as a fragment", func(path string) error {
		if !f.nextIsNamed {
			return errors.New("a --ramdisk_name must come before it")
		}
		f.next.Path = path
		f.Fragments = append(f.Fragments, f.next)
		f.next, f.nextIsNamed = mkbootimg.Fragment{}, false
		return nil
	})
}

// parseNumber reads what Python's int(text, 0) does, which has no octal after a bare 0.
func parseNumber(text string) (int64, error) {
	digits := strings.TrimLeft(text, "+-")
	n, err := strconv.ParseInt(text, 0, 64)
	if err != nil || n != 0 && digits[0] == '0' && !strings.ContainsAny(digits[1:2], "xXoObB") {
		return 0, errors.New("want a number such as 4096 or 0x1000")
	}
	return n, nil
}

func (f *packFlags) pack(cmd *cobra.Command) error {
	if f.nextIsNamed || f.next != (mkbootimg.Fragment{}) {
		return errors.New("--ramdisk_type, --ramdisk_name and --board_idN go before their --vendor_ramdisk_fragment")
	}
	packed, err := mkbootimg.Pack(f.Options)
	if err != nil {
		return err
	}
	warn(cmd, packed.Warnings...)
	if packed.ID != nil {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%#x\n", packed.ID)
	}
	return err
}
