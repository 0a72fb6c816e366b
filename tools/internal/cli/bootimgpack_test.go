package cli

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func newPackWorkspace(t *testing.T) *workspace {
	w := newWorkspace(t)
	for i, name := range []string{"k", "r", "s", "d"} {
		w.write(name, strings.Repeat(name, 1000+2500*i))
	}
	return w
}

// Debian's mkbootimg has no version 4, fails on a recovery DTBO and has another
// hash for the id, but is otherwise a second opinion.
func TestPackAgreesWithDebiansMkbootimg(t *testing.T) {
	const common = "--kernel k --ramdisk r --cmdline quiet --os_version 9.1-beta --os_patch_level 2019-06-05 "
	for _, flags := range []string{
		"--second s --base 0x80000000 --kernel_offset=-0x1000 --board phone --pagesize 0x1000",
		"--header_version 1",
		"--header_version 2 --dtb d --dtb_offset 0x100000000",
	} {
		w, args := newPackWorkspace(t), strings.Fields(common+flags)
		if out, err := exec.CommandContext(t.Context(), "mkbootimg", append(args, "-o", "theirs")...).CombinedOutput(); err != nil {
			t.Fatalf("mkbootimg %s: %v\n%s", flags, err, out)
		}
		id := w.want("0x", append([]string{"bootimg", "pack", "--id", "-o", "ours"}, args...)...)
		ours, theirs := w.read("ours"), w.read("theirs")
		if ours[:576] != theirs[:576] || ours[608:] != theirs[608:] || id != fmt.Sprintf("%#x\n", ours[576:608]) {
			t.Errorf("%s: the images differ, or the id is not %s", flags, id)
		}
	}
}

func TestPackFragments(t *testing.T) {
	w := newPackWorkspace(t)
	w.want("--kernel is left out", strings.Fields(`bootimg pack --header_version 4 --vendor_boot v.img --kernel k
		--ramdisk_type DLKM --board_id15 0xc0ffee --ramdisk_name one --vendor_ramdisk_fragment s
		--ramdisk_name=two --vendor_ramdisk_fragment=d --vendor_ramdisk r`)...)
	for _, text := range []string{
		"3500 bytes at offset 4096, compression unknown, type platform, name \"\"\n",
		`6000 bytes at offset 7596, compression unknown, type dlkm, name "one", board_id [`,
		"8500 bytes at offset 13596, compression unknown, type none, name \"two\"\n",
	} {
		w.want(text, "bootimg", "info", "v.img")
	}
}

func TestPackRefusesAndWritesNothing(t *testing.T) {
	w := newPackWorkspace(t)
	const vendor = "--header_version 4 --vendor_boot v.img "
	for flags, want := range map[string]string{
		"--kernel gone":                                               "--kernel: open gone",
		"--kernel .":                                                  "is not a file",
		"--kernel /dev/zero":                                          "without a size",
		"--header_version 5":                                          "versions are 0 to 4",
		"--header_version 2":                                          "needs a --dtb",
		"--header_version 1 --dt d":                                   "--dt needs",
		"--header_version 3 --second s":                               "--second needs",
		"--header_version 3 --vendor_boot v.img":                      "needs a --vendor_ramdisk",
		"--vendor_boot v.img":                                         "needs --header_version 3 or 4",
		"--pagesize 1024":                                             "--pagesize is 1024",
		"--base 010":                                                  "want a number",
		"--os_version 128":                                            "--os_version",
		"--os_patch_level 2020-13":                                    "--os_patch_level",
		"--board 0123456789abcdef":                                    "--board has 16 bytes",
		"--cmdline " + strings.Repeat("x", 1535):                      "at most 1534",
		"--recovery_dtbo d --recovery_acpio d":                        "none of the others",
		vendor + "--base 0xffffffff":                                  "v.img: kernel_addr",
		vendor + "--vendor_boot ./b.img":                              "the same file",
		vendor + "--vendor_ramdisk_fragment r":                        "--ramdisk_name must come before",
		vendor + "--ramdisk_name a":                                   "go before their",
		vendor + "--board_id0 0x100000000":                            "32 bits",
		vendor + "--gki_signing_key k --gki_signing_algorithm a":      "not supported",
		vendor + "--ramdisk_name default --vendor_ramdisk_fragment r": "is taken",
		vendor + strings.Repeat("--ramdisk_name a --vendor_ramdisk_fragment r ", 2): "is taken",
	} {
		w.wantError(want, strings.Fields("bootimg pack -o b.img "+flags)...)
	}
	if entries, _ := os.ReadDir("."); len(entries) != 4 {
		t.Errorf("the folder now holds %v", entries)
	}
}

func TestPackWarnsOfOverlappingAddresses(t *testing.T) {
	newPackWorkspace(t).want("warning: the kernel, from 0x10008000 to 0x100083e8, overlaps the ramdisk at 0x10008100",
		strings.Fields("bootimg pack --kernel k --ramdisk r --second /dev/null --ramdisk_offset 0x8100 -o b.img")...)
}
