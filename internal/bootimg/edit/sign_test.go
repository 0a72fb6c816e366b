package edit

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/avb"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
)

// withNewKernel unpacks a file, and gives it a kernel of that size.
func withNewKernel(t *testing.T, file []byte, size int) (dir string) {
	t.Helper()
	dir = unpacked(t, file)
	must(t, os.WriteFile(filepath.Join(dir, "kernel"), imgtest.Noise(size), 0o644))
	return dir
}

func TestSigningAnImageThatHadNoFooter(t *testing.T) {
	key := imgtest.OpenSSL(t, "genrsa 2048")
	boot := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))
	marked := slices.Concat(boot, []byte("SEANDROIDENFORCE"))
	vendor := imgtest.Encoded(t, imgtest.Example(bootimg.KindVendorBoot, 4))
	noKernel := imgtest.Example(bootimg.KindBoot, 4)
	delete(noKernel.Parts, bootimg.Kernel)
	initBoot := imgtest.Encoded(t, noKernel)
	for _, c := range []struct {
		name        string
		file, image []byte
		size        int64 // 0 for the least
		replaces    bool
	}{
		{"boot", boot, boot, 0, false},
		{"boot", filledTo(marked, partition, 0xff), marked, partition, false},
		{"boot", slices.Concat(boot, []byte("\x30\x82 a signature")), boot, 0, true},
		{"vendor_boot", vendor, vendor, 0, false},
		{"init_boot", initBoot, initBoot, 0, false},
	} {
		got, warnings := repackedWith(t, unpacked(t, c.file), RepackOptions{AVBKey: key})
		imgtest.VerifyAVB(t, imgtest.VBMetaOf(t, got), key, map[string][]byte{c.name: got})
		if c.size == 0 {
			c.size = avb.SizeFor(int64(len(c.image)))
		}
		if int64(len(got)) != c.size || !bytes.HasPrefix(got, padded(c.image, 4096)) || strings.Contains(warnings, "replaces") != c.replaces {
			t.Errorf("%s of %d bytes: got %d bytes, and warnings %q", c.name, len(c.file), len(got), warnings)
		}
	}
}

func TestSigningAgain(t *testing.T) {
	first, second := imgtest.OpenSSL(t, "genrsa 2048"), imgtest.OpenSSL(t, "genrsa 2048")
	boot := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))
	signed, _ := repackedWith(t, unpacked(t, boot), RepackOptions{AVBKey: first, PartitionName: "recovery", PartitionSize: 1})
	if same, _ := repackedWith(t, unpacked(t, signed), RepackOptions{AVBKey: first}); !bytes.Equal(same, signed) {
		t.Error("with no edit and the same key, the bytes differ")
	}
	const rollbackIndex = "\x00\x00\x00\x00\x00\x00\x00\x07"
	dir := withNewKernel(t, imgtest.Patched(signed, len(padded(boot, 4096))+112, rollbackIndex), 90000)
	got, warnings := repackedWith(t, dir, RepackOptions{AVBKey: second})
	vbmeta := imgtest.VBMetaOf(t, got)
	imgtest.VerifyAVB(t, vbmeta, second, map[string][]byte{"recovery": got})
	if len(got) != mib || string(vbmeta[112:120]) != rollbackIndex || strings.Contains(warnings, "no longer") || !strings.Contains(warnings, "vbmeta.img") {
		t.Errorf("%d bytes, rollback index %x, warnings %q", len(got), vbmeta[112:120], warnings)
	}
	got, _ = repackedWith(t, dir, RepackOptions{AVBKey: second, PartitionName: "boot", PartitionSize: 2})
	if imgtest.VerifyAVB(t, imgtest.VBMetaOf(t, got), second, map[string][]byte{"boot": got}); len(got) != 2*mib {
		t.Errorf("%d bytes, want 2 MiB", len(got))
	}
	if _, warnings := repacked(t, dir); !strings.Contains(warnings, "no longer holds (AVB footer); sign the image again with --avb-key") {
		t.Errorf("without a key, the warnings are %q", warnings)
	}

	least, _ := repackedWith(t, unpacked(t, boot), RepackOptions{AVBKey: first})
	got, _ = repackedWith(t, withNewKernel(t, least, mib), RepackOptions{AVBKey: first})
	imgtest.VerifyAVB(t, imgtest.VBMetaOf(t, got), first, map[string][]byte{"boot": got})

	certified := withAVB(slices.Concat(boot, []byte("AVB0 of a GKI")), partition)
	got, warnings = repackedWith(t, withNewKernel(t, certified, 10), RepackOptions{AVBKey: first})
	vbmeta = imgtest.VBMetaOf(t, got)
	if !bytes.Contains(vbmeta, []byte("a property")) || !bytes.Contains(vbmeta, []byte("dtbo")) || !strings.Contains(warnings, "no longer holds (AVB vbmeta)") {
		t.Errorf("a descriptor is lost, or the warning: %q", warnings)
	}
}

func TestSigningRefuses(t *testing.T) {
	key := imgtest.OpenSSL(t, "genrsa 2048")
	keyText := imgtest.ReadFile(t, key)
	boot := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))
	plain := unpacked(t, boot)
	inRamdisk := filepath.Join(plain, "ramdisk.d", "key.pem")
	must(t, os.Mkdir(filepath.Dir(inRamdisk), 0o755))
	must(t, os.WriteFile(inRamdisk, keyText, 0o600))
	damaged := unpacked(t, imgtest.Patched(withAVB(boot, partition), len(padded(boot, 4096))+12, "\x7f"))
	out := filepath.Join(t.TempDir(), "new.img")
	for want, c := range map[string]struct {
		dir, out string
		RepackOptions
	}{
		"does not fit":              {withNewKernel(t, withAVB(boot, partition), partition), out, RepackOptions{AVBKey: key}},
		"would overwrite --avb-key": {plain, key, RepackOptions{AVBKey: key}},
		"would enter the image":     {plain, out, RepackOptions{AVBKey: inRamdisk, FromExtracted: true}},
		"need --avb-key":            {plain, out, RepackOptions{PartitionSize: 1}},
		"is in MiB":                 {plain, out, RepackOptions{AVBKey: key, PartitionSize: 64 << 20}},
		"at most 29 letters":        {plain, out, RepackOptions{AVBKey: key, PartitionName: "../boot"}},
		"cannot be kept":            {damaged, out, RepackOptions{AVBKey: key}},
	} {
		if _, err := Repack(c.dir, c.out, c.RepackOptions); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := os.Stat(out); err == nil || !bytes.Equal(imgtest.ReadFile(t, key), keyText) {
		t.Error("a refused repack wrote a file")
	}
	got, _ := repackedWith(t, damaged, RepackOptions{AVBKey: key, PartitionName: "boot"})
	imgtest.VerifyAVB(t, imgtest.VBMetaOf(t, got), key, map[string][]byte{"boot": got})
}

func TestSigningAgainGivesAVBToolsBytes(t *testing.T) {
	avbtool := imgtest.AVBTool(t)
	path := filepath.Join(t.TempDir(), "recovery.img")
	for algorithm, command := range map[string]string{
		"SHA256_RSA2048": "genrsa 2048", "SHA512_RSA4096": "genrsa -primes 4 4096", "SHA256_RSA8192": "genrsa -primes 5 8192",
	} {
		key := imgtest.OpenSSL(t, command)
		byAVBTool := func(image []byte) []byte {
			must(t, os.WriteFile(path, image, 0o644))
			avbtool("add_hash_footer", "--image", path, "--partition_name", "recovery", "--partition_size", "1048576",
				"--key", key, "--algorithm", algorithm, "--salt", "5a17", "--rollback_index", "7", "--rollback_index_location", "2",
				"--prop", "a:b", "--kernel_cmdline", "quiet", "--public_key_metadata", imgtest.OpenSSL(t, "version"))
			return imgtest.ReadFile(t, path)
		}
		boot := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))
		edited, _ := repacked(t, withNewKernel(t, boot, 70000))
		got, _ := repackedWith(t, withNewKernel(t, byAVBTool(boot), 70000), RepackOptions{AVBKey: key})
		if !bytes.Equal(got, byAVBTool(edited)) {
			t.Errorf("%s: the bytes are not avbtool's", algorithm)
		}
		_, err := Repack(unpacked(t, boot), path, RepackOptions{AVBKey: key, PartitionName: "recovery"})
		must(t, err)
		avbtool("verify_image", "--image", path, "--key", key)
	}
}
