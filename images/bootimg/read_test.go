package bootimg_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
)

func TestDamageIsNamed(t *testing.T) {
	v0, v1, v2 := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 0)), imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1)), imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 2))
	v4, vendor := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 4)), imgtest.Encoded(t, imgtest.Example(bootimg.KindVendorBoot, 4))
	const huge, table = 0xfffffff0, 4096 + 2048 + 4096
	for _, test := range []struct {
		file []byte
		want string
	}{
		{nil, "magic"},
		{[]byte("\x7fELF and so on"), "magic"},
		{v0[:8], "header takes 1632"},
		{v2[:1650], "header takes 1660"},
		{vendor[:2000], "header takes 2128"},
		{v0[:3000], "kernel_size is 3000"},
		{v0[:7000], "ramdisk_size is 3001"},
		{v0[:len(v0)-2048], "dt_size"},
		{v2[:len(v2)-2048], "dtb_size"},
		{imgtest.Patched(v0, 8, imgtest.Word(huge)), "kernel_size"},
		{imgtest.Patched(v0, 24, imgtest.Word(huge)), "second_size"},
		{imgtest.Patched(v0, 36, imgtest.Word(0)), "header_version"},
		{imgtest.Patched(v1, 36, imgtest.Word(0)), "page_size is 0"},
		{imgtest.Patched(v1, 36, imgtest.Word(3000)), "page_size is 3000"},
		{imgtest.Patched(v1, 36, imgtest.Word(1<<31)), "page_size"},
		{imgtest.Patched(v1, 1632, imgtest.Word(huge)), "recovery_dtbo_size"},
		{imgtest.Patched(v1, 1644, imgtest.Word(huge)), "header_size"},
		{imgtest.Patched(v4, 40, imgtest.Word(5)), "header_version is 5"},
		{imgtest.Patched(v4, 1580, imgtest.Word(huge)), "signature_size"},
		{imgtest.Patched(vendor, 8, imgtest.Word(2)), "header_version is 2"},
		{imgtest.Patched(vendor, 24, imgtest.Word(huge)), "vendor_ramdisk_size"},
		{imgtest.Patched(vendor, 2112, imgtest.Word(huge)), "vendor_ramdisk_table_size"},
		{imgtest.Patched(vendor, 2116, imgtest.Word(huge)), "vendor_ramdisk_table_entry_num"},
		{imgtest.Patched(vendor, 2116, imgtest.Word(3)), "vendor_ramdisk_table_entry_num is 3"},
		{imgtest.Patched(vendor, 2116, imgtest.Word(0)), "vendor_ramdisk_table_entry_num is 0"},
		{imgtest.Patched(vendor, 2120, imgtest.Word(0)), "vendor_ramdisk_table_entry_size"},
		{imgtest.Patched(vendor, 2124, imgtest.Word(huge)), "bootconfig_size"},
		{imgtest.Patched(vendor, table+4, imgtest.Word(huge)), "entry 0 has ramdisk_offset"},
		{imgtest.Patched(vendor, table+108+4, imgtest.Word(99)), "overlaps entry 0"},
	} {
		var err error
		used := imgtest.Allocated(func() { _, err = bootimg.Read(bytes.NewReader(test.file), int64(len(test.file))) })
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
		if used > 64<<10 {
			t.Errorf("%s: allocated %d bytes", test.want, used)
		}
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	if _, err := bootimg.Read(nil, 1<<40); err == nil || !strings.Contains(err.Error(), "the limit for a boot image") {
		t.Error(err)
	}
}
