package edit

import (
	"fmt"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestInfoNamesTheCompression(t *testing.T) {
	ramdisks := map[string][]byte{"unknown": imgtest.Noise(100), "": nil}
	for format, name := range map[compress.Format]string{"none": "none", "gzip": "gzip", "lz4": "lz4 legacy", "xz": "xz", "zstd": "zstd"} {
		ramdisks[name] = imgtest.Compressed(t, format, imgtest.Archive(imgtest.Regular("init", "x")))
	}
	for want, ramdisk := range ramdisks {
		img := imgtest.Example(bootimg.KindBoot, 3)
		img.Parts[bootimg.Ramdisk] = section.Of(ramdisk)
		info, err := Describe(imgtest.Decoded(t, imgtest.Encoded(t, img)))
		must(t, err)
		if got := info.Parts[1]; got.Name != "ramdisk" || got.Offset != 8192 || got.Compression != want {
			t.Errorf("got %+v, want %q", got, want)
		}
	}
}

func TestInfoNamesTheSignature(t *testing.T) {
	odd := oddImages(t)
	for name, want := range map[string]string{
		"padded": "", "Samsung's mark": "", "AVB": "AVB footer", "signed": "Verified Boot 1.0 signature", "junk at the end": "unknown data, perhaps a signature",
	} {
		info, err := Describe(imgtest.Decoded(t, odd[name]))
		must(t, err)
		if info.Signature != want || info.TailSize == 0 {
			t.Errorf("%s: signature %q in a tail of %d bytes, want %q", name, info.Signature, info.TailSize, want)
		}
	}
}

func TestInfoOfOddHeaders(t *testing.T) {
	odd := oddImages(t)
	full, versions, dt := imgtest.Decoded(t, odd["full fields"]), imgtest.Decoded(t, odd["odd versions"]), imgtest.Decoded(t, odd["dt"])
	got := fmt.Sprint(full.Name, " ", len(full.Cmdline), versions.OSVersion, versions.PatchLevel, versions.KernelAddr, dt.Version, dt.Parts[bootimg.DT].Size())
	if want := "sixteen-byte-nam 1536 127.127.127 2127-15 0xffffffff 0 3004"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
