package bootimg

import (
	"fmt"
	"testing"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestInfoNamesTheCompression(t *testing.T) {
	ramdisks := map[string][]byte{"unknown": noise(100), "": nil}
	for format, name := range map[compress.Format]string{"none": "none", "gzip": "gzip", "lz4": "lz4 legacy", "xz": "xz", "zstd": "zstd"} {
		ramdisks[name] = compressed(t, format, archive(regular("init", "x")))
	}
	for want, ramdisk := range ramdisks {
		img := example(KindBoot, 3)
		img.Parts[Ramdisk] = section.Of(ramdisk)
		info, err := decoded(t, encoded(t, img)).Info()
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
		info, err := decoded(t, odd[name]).Info()
		must(t, err)
		if info.Signature != want || info.TailSize == 0 {
			t.Errorf("%s: signature %q in a tail of %d bytes, want %q", name, info.Signature, info.TailSize, want)
		}
	}
}

func TestInfoOfOddHeaders(t *testing.T) {
	odd := oddImages(t)
	full, versions, dt := decoded(t, odd["full fields"]), decoded(t, odd["odd versions"]), decoded(t, odd["dt"])
	got := fmt.Sprint(full.Name, " ", len(full.Cmdline), versions.OSVersion, versions.PatchLevel, versions.KernelAddr, dt.Version, dt.Parts[DT].Size())
	if want := "sixteen-byte-nam 1536 127.127.127 2127-15 0xffffffff 0 3004"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
