package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/section"
)

// packFlags are mkbootimg's.
type packFlags struct {
	output, vendorOutput string
	inputs               map[string]*string // by flag
	printID              bool

	version, pageSize, base       int64
	kernelAt, ramdiskAt, secondAt int64
	tagsAt, dtbAt                 int64
	board, cmdline, vendorCmdline string
	osVersion, patchLevel         string
	gkiKey, gkiAlgorithm          string

	fragments []packFragment
	next      packFragment // gathers flags until --vendor_ramdisk_fragment ends the group
}

type packFragment struct {
	bootimg.Fragment
	path  string
	named bool
}

// packInputs are the flags that name a part.
var packInputs = []struct {
	flag  string
	part  bootimg.Part
	usage string
}{
	{"kernel", bootimg.Kernel, "the kernel"},
	{"ramdisk", bootimg.Ramdisk, "the ramdisk"},
	{"second", bootimg.Second, "the second-stage bootloader (versions 0 to 2)"},
	{"dt", bootimg.DT, "the device tree table of old Qualcomm and Samsung devices (version 0)"},
	{"recovery_dtbo", bootimg.RecoveryDTBO, "recovery's device tree overlays (versions 1 and 2)"},
	{"recovery_acpio", bootimg.RecoveryDTBO, "recovery's ACPI overlays, in place of those"},
	{"dtb", bootimg.DTB, "the device tree (version 2, and vendor_boot)"},
	{"vendor_ramdisk", bootimg.VendorRamdisk, "the vendor's ramdisk"},
	{"vendor_bootconfig", bootimg.Bootconfig, "the vendor's bootconfig (version 4)"},
}

func newPackCommand() *cobra.Command {
	f := packFlags{inputs: map[string]*string{}}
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
	flags.StringVarP(&f.output, "output", "o", "", "write a boot or init_boot image to `FILE`")
	flags.StringVar(&f.vendorOutput, "vendor_boot", "", "write a vendor_boot image to `FILE`")
	for _, input := range packInputs {
		f.inputs[input.flag] = flags.String(input.flag, "", "`FILE` is "+input.usage)
	}
	number := func(to *int64, name string, value int64, usage string) {
		*to = value
		flags.Func(name, usage, func(text string) (err error) {
			*to, err = parseNumber(text)
			return err
		})
	}
	address := func(to *int64, name string, value int64) {
		number(to, name, value, fmt.Sprintf("an `ADDRESS` (default %#08x)", value))
	}
	number(&f.version, "header_version", 0, "`N` from 0 to 4 (default 0)")
	number(&f.pageSize, "pagesize", bootimg.DefaultPageSize, "`N` is 2048, 4096, 8192 or 16384 (default 2048)")
	address(&f.base, "base", bootimg.DefaultBase)
	address(&f.kernelAt, "kernel_offset", bootimg.DefaultKernelOffset)
	address(&f.ramdiskAt, "ramdisk_offset", bootimg.DefaultRamdiskOffset)
	address(&f.secondAt, "second_offset", bootimg.DefaultSecondOffset)
	address(&f.tagsAt, "tags_offset", bootimg.DefaultTagsOffset)
	address(&f.dtbAt, "dtb_offset", bootimg.DefaultDTBOffset)
	flags.StringVar(&f.cmdline, "cmdline", "", "the kernel's command `LINE`")
	flags.StringVar(&f.vendorCmdline, "vendor_cmdline", "", "the vendor's part of the command `LINE`")
	flags.StringVar(&f.board, "board", "", "the board's `NAME`")
	flags.StringVar(&f.osVersion, "os_version", "", "Android's version, as `A.B.C`")
	flags.StringVar(&f.patchLevel, "os_patch_level", "", "the security patch level, as `YYYY-MM`")
	flags.BoolVar(&f.printID, "id", false, "print the image's id (versions 0 to 2)")

	flags.Func("ramdisk_type", "the next fragment's `TYPE`: none, platform, recovery or dlkm", func(text string) error {
		return f.next.Type.UnmarshalText([]byte(text))
	})
	flags.Func("ramdisk_name", "the next fragment's `NAME`", func(text string) error {
		f.next.Name, f.next.named = text, true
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
		if !f.next.named {
			return errors.New("a --ramdisk_name must come before it")
		}
		f.next.path = path
		f.fragments, f.next = append(f.fragments, f.next), packFragment{}
		return nil
	})

	// Build systems pass these even when they do not sign.
	for name, to := range map[string]*string{"key": &f.gkiKey, "algorithm": &f.gkiAlgorithm, "signature_args": new(""), "avbtool_path": new("")} {
		flags.StringVar(to, "gki_signing_"+name, "", "")
		flags.Lookup("gki_signing_" + name).Hidden = true
	}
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

// check applies those of mkbootimg's rules that are stricter than the format.
func (f *packFlags) check() error {
	cmdlineRoom := 1535
	if f.version < 3 {
		cmdlineRoom-- // it is split over two fields, and each ends in a NUL
	}
	switch {
	case f.output == "" && f.vendorOutput == "":
		return errors.New("name the image to write, with -o FILE or --vendor_boot FILE")
	case filepath.Clean(f.output) == filepath.Clean(f.vendorOutput):
		return errors.New("-o and --vendor_boot name the same file")
	case f.version < 0 || f.version > 4:
		return fmt.Errorf("--header_version is %d, but the versions are 0 to 4", f.version)
	case !slices.Contains([]int64{2048, 4096, 8192, 16384}, f.pageSize):
		return fmt.Errorf("--pagesize is %d, not 2048, 4096, 8192 or 16384", f.pageSize)
	case f.vendorOutput != "" && f.version < 3:
		return errors.New("--vendor_boot needs --header_version 3 or 4")
	case f.vendorOutput != "" && f.version == 3 && *f.inputs["vendor_ramdisk"] == "":
		return errors.New("a version 3 --vendor_boot needs a --vendor_ramdisk")
	case f.output != "" && f.version > 2 && *f.inputs["second"] != "":
		return errors.New("--second needs --header_version 0, 1 or 2")
	case f.version > 0 && *f.inputs["dt"] != "":
		return errors.New("--dt needs --header_version 0, for its size takes the version's place")
	case len(f.fragments) > 0 && (f.vendorOutput == "" || f.version < 4):
		return errors.New("--vendor_ramdisk_fragment needs --vendor_boot and --header_version 4")
	case f.next != packFragment{}:
		return errors.New("--ramdisk_type, --ramdisk_name and --board_idN go before their --vendor_ramdisk_fragment")
	case f.version == 4 && f.output != "" && f.gkiKey != "" && f.gkiAlgorithm != "":
		return errors.New("GKI 2.0 signing, which Android has deprecated, is not supported; pack without --gki_signing_key and sign with avbtool")
	}
	return errors.Join(checkLength("--cmdline", f.cmdline, cmdlineRoom), checkLength("--vendor_cmdline", f.vendorCmdline, 2047), checkLength("--board", f.board, 15))
}

func checkLength(flag, text string, room int) error {
	if len(text) > room {
		return fmt.Errorf("%s has %d bytes, but at most %d fit", flag, len(text), room)
	}
	return nil
}

// header returns the boot image's. Like mkbootimg it reads the start of a
// version or patch level, and takes a code name for none.
func (f *packFlags) header(cmd *cobra.Command) (bootimg.Header, error) {
	h := bootimg.Header{Kind: bootimg.KindBoot, Version: uint32(f.version), PageSize: uint32(f.pageSize), Name: f.board, Cmdline: f.cmdline}
	// An address out of range is refused by the header that has to hold it.
	at := func(offset int64) bootimg.Address { return bootimg.Address(f.base + offset) }
	h.KernelAddr, h.RamdiskAddr, h.SecondAddr, h.TagsAddr, h.DTBAddr = at(f.kernelAt), at(f.ramdiskAt), at(f.secondAt), at(f.tagsAt), at(f.dtbAt)

	start := func(flag, text, pattern string) []byte {
		found := regexp.MustCompile(pattern).Find([]byte(text))
		if found == nil && text != "" {
			warn(cmd, fmt.Sprintf("%s %q is not understood, so the image has none", flag, text))
		}
		return found
	}
	if text := start("--os_version", f.osVersion, `^\d{1,3}(\.\d{1,3}){0,2}`); text != nil {
		if err := h.OSVersion.UnmarshalText(text); err != nil {
			return h, fmt.Errorf("--os_version: %w", err)
		}
	}
	if text := start("--os_patch_level", f.patchLevel, `^\d{4}-\d\d`); text != nil {
		if h.PatchLevel.UnmarshalText(text) != nil || !h.PatchLevel.ValidMonth() {
			return h, fmt.Errorf("--os_patch_level: %q is not a month from 2000 to 2127", text)
		}
	}
	return h, nil
}

// images returns what to write, by the name of its file.
func (f *packFlags) images(cmd *cobra.Command, files *section.Files) (map[string]*bootimg.Image, error) {
	h, err := f.header(cmd)
	if err != nil {
		return nil, err
	}
	boot := &bootimg.Image{Header: h, Parts: map[bootimg.Part]*io.SectionReader{}}
	h.Kind, h.Cmdline = bootimg.KindVendorBoot, f.vendorCmdline
	vendor := &bootimg.Image{Header: h, Parts: map[bootimg.Part]*io.SectionReader{}}
	images := map[string]*bootimg.Image{f.output: boot, f.vendorOutput: vendor}
	delete(images, "")

	for _, input := range packInputs {
		if *f.inputs[input.flag] == "" {
			continue
		}
		content, err := files.Open(*f.inputs[input.flag])
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", input.flag, err)
		}
		used := false
		for _, img := range images {
			if img.Holds(input.part) {
				img.Parts[input.part], used = content, true
			}
		}
		if !used {
			warn(cmd, fmt.Sprintf("--%s is left out: no image that is being written has a place for it at header version %d", input.flag, f.version))
		}
	}
	if section.Size(boot.Parts[bootimg.Ramdisk]) == 0 {
		boot.RamdiskAddr = 0
	}
	if section.Size(boot.Parts[bootimg.Second]) == 0 {
		boot.SecondAddr = 0
	}
	if f.version == 2 && section.Size(boot.Parts[bootimg.DTB]) == 0 {
		return nil, errors.New("--header_version 2 needs a --dtb that is not empty")
	}
	if f.version == 4 {
		err = f.addFragments(vendor, files)
	}
	return images, err
}

func (f *packFlags) addFragments(vendor *bootimg.Image, files *section.Files) (err error) {
	if content := vendor.Parts[bootimg.VendorRamdisk]; content != nil {
		delete(vendor.Parts, bootimg.VendorRamdisk)
		vendor.Fragments = []bootimg.Fragment{{Type: bootimg.FragmentPlatform, Content: content}}
	}
	for _, fragment := range f.fragments {
		if fragment.Name == "default" || slices.ContainsFunc(vendor.Fragments, func(other bootimg.Fragment) bool { return other.Name == fragment.Name }) {
			return fmt.Errorf("--ramdisk_name %q is taken; each fragment needs its own, and \"default\" is fastboot's", fragment.Name)
		}
		if err := checkLength("--ramdisk_name", fragment.Name, 31); err != nil {
			return err
		}
		if fragment.Content, err = files.Open(fragment.path); err != nil {
			return fmt.Errorf("--vendor_ramdisk_fragment: %w", err)
		}
		vendor.Fragments = append(vendor.Fragments, fragment.Fragment)
	}
	return nil
}

func (f *packFlags) pack(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return err
	}
	var files section.Files
	defer files.Close()
	images, err := f.images(cmd, &files)
	if err != nil {
		return err
	}
	for path, img := range images { // all before any is written
		if err := img.Check(); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	for path, img := range images {
		if err := img.WriteFile(path); err != nil {
			return err
		}
	}
	if !f.printID || f.version > 2 {
		return nil
	}
	id, err := images[f.output].ID()
	if err == nil {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%#x\n", id)
	}
	return err
}
