package bootimg

import (
	"bytes"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/section"
)

func TestDamageIsNamed(t *testing.T) {
	v0, v1, v2 := encoded(t, example(KindBoot, 0)), encoded(t, example(KindBoot, 1)), encoded(t, example(KindBoot, 2))
	v4, vendor := encoded(t, example(KindBoot, 4)), encoded(t, example(KindVendorBoot, 4))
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
		{patched(v0, 8, word(huge)), "kernel_size"},
		{patched(v0, 24, word(huge)), "second_size"},
		{patched(v0, 36, word(0)), "header_version"},
		{patched(v1, 36, word(0)), "page_size is 0"},
		{patched(v1, 36, word(3000)), "page_size is 3000"},
		{patched(v1, 36, word(1<<31)), "page_size"},
		{patched(v1, 1632, word(huge)), "recovery_dtbo_size"},
		{patched(v1, 1644, word(huge)), "header_size"},
		{patched(v4, 40, word(5)), "header_version is 5"},
		{patched(v4, 1580, word(huge)), "signature_size"},
		{patched(vendor, 8, word(2)), "header_version is 2"},
		{patched(vendor, 24, word(huge)), "vendor_ramdisk_size"},
		{patched(vendor, 2112, word(huge)), "vendor_ramdisk_table_size"},
		{patched(vendor, 2116, word(huge)), "vendor_ramdisk_table_entry_num"},
		{patched(vendor, 2116, word(3)), "vendor_ramdisk_table_entry_num is 3"},
		{patched(vendor, 2116, word(0)), "vendor_ramdisk_table_entry_num is 0"},
		{patched(vendor, 2120, word(0)), "vendor_ramdisk_table_entry_size"},
		{patched(vendor, 2124, word(huge)), "bootconfig_size"},
		{patched(vendor, table+4, word(huge)), "entry 0 has ramdisk_offset"},
		{patched(vendor, table+108+4, word(99)), "overlaps entry 0"},
	} {
		var err error
		used := allocated(func() { _, err = Read(bytes.NewReader(test.file), int64(len(test.file))) })
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
		if used > 64<<10 {
			t.Errorf("%s: allocated %d bytes", test.want, used)
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// FuzzRead demands that whatever is accepted can be described, loaded, and repacked to the same bytes.
func FuzzRead(f *testing.F) {
	for _, img := range examples() {
		for part := range img.Parts {
			img.Parts[part] = section.Of("a.b = c\n")
		}
		f.Add(encoded(f, img))
	}
	for _, file := range oddImages(f) {
		f.Add(file[:min(len(file), 32<<10)])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		img, err := Read(bytes.NewReader(file), int64(len(file)))
		if err != nil {
			return
		}
		_, err = img.Info()
		must(t, err)
		for _, pair := range [][2]*Image{{img, nil}, {example(KindBoot, 4), img}} {
			if boot, err := Load(pair[0], pair[1]); err == nil {
				_, _ = io.CopyN(io.Discard, boot.Kernel, 1<<20) // it may fail, but not panic
			}
		}
		if again, _ := repacked(t, unpacked(t, file)); !bytes.Equal(again, file) {
			t.Error("unpack and repack changed the bytes")
		}
	})
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	if _, err := Read(nil, 1<<40); err == nil || !strings.Contains(err.Error(), "the limit for a boot image") {
		t.Error(err)
	}
}
