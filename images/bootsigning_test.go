package images

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/cache"
)

func signedImage(t *testing.T, key, body string) *Image {
	t.Helper()
	img := madeUpImage(t, fmt.Sprintf("boot_image {\navb_key = %q\n%s\n}", key, body))
	var err error
	if img.avbKey, err = img.Target.avbKey(); err != nil {
		t.Fatal(err)
	}
	return img
}

func writeSignedImages(t *testing.T, key, body string) {
	t.Helper()
	img := signedImage(t, key, body)
	if err := img.Target.BootImage.write(t.Context(), img); err != nil {
		t.Fatal(err)
	}
}

func TestSignedBootImages(t *testing.T) {
	key := imgtest.OpenSSL(t, "genrsa 2048")
	for body, names := range map[string][]string{"header_version = 0": {"boot"}, "partition_size = 2": {"boot", "vendor_boot"}} {
		writeSignedImages(t, key, body)
		all := map[string][]byte{}
		for _, name := range names {
			file := imgtest.ReadFile(t, "out", name+".img")
			imgtest.VerifyAVB(t, imgtest.VBMetaOf(t, file), key, map[string][]byte{name: file})
			if len(names) == 2 && len(file) != 2<<20 {
				t.Errorf("%s.img has %d bytes, want 2 MiB", name, len(file))
			}
			all[name] = file
		}
		vbmeta := imgtest.ReadFile(t, "out/vbmeta.img")
		imgtest.VerifyAVB(t, vbmeta, key, all)
		if writeSignedImages(t, key, body); !bytes.Equal(imgtest.ReadFile(t, "out/vbmeta.img"), vbmeta) {
			t.Errorf("%s: a second build gives other bytes", body)
		}
	}

	img := signedImage(t, key, "partition_size = 1")
	if err := os.WriteFile("vmlinuz", make([]byte, 1<<20), 0o644); err != nil {
		t.Fatal(err)
	}
	err := img.Target.BootImage.write(t.Context(), img)
	if text := fmt.Sprint(err); !strings.Contains(text, "board.hcl:5: boot.img: the image does not fit") || !strings.Contains(text, "needs 2 MiB") {
		t.Errorf("a kernel of 1 MiB: %v", err)
	}
}

func TestTheSigningKeyIsAnInputAndStaysOutOfTheImage(t *testing.T) {
	key := imgtest.OpenSSL(t, "genrsa 2048")
	img := signedImage(t, key, "")
	if !slices.Contains(img.Target.Inputs(), key) {
		t.Errorf("the inputs are %q", img.Target.Inputs())
	}
	inv := &inventory{manifest: &manifest{}}
	digest := func() string {
		var err error
		if img.avbKey, err = img.Target.avbKey(); err == nil {
			err = img.identify(t.Context(), inv)
		}
		if err != nil {
			return err.Error()
		}
		return img.Digest
	}
	before := digest()
	if err := os.Rename(imgtest.OpenSSL(t, "genrsa 2048"), key); err != nil || digest() == before {
		t.Errorf("with another key the digest is still %s, %v", before, err)
	}
	sum, err := cache.SumFile(key)
	inv.manifest.Files = map[string]manifestFile{"/etc/project/avb.pem": {SHA256: sum}}
	if got := digest(); err != nil || !strings.Contains(got, "would enter the image as /etc/project/avb.pem") {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAVBToolAcceptsTheImages(t *testing.T) {
	avbtool := imgtest.AVBTool(t)
	key := imgtest.OpenSSL(t, "genrsa 2048")
	writeSignedImages(t, key, "")
	for name, hashes := range map[string]int{"boot": 1, "vendor_boot": 1, "vbmeta": 2} {
		if out := avbtool("verify_image", "--key", key, "--image", "out/"+name+".img"); strings.Count(out, "verified sha256 hash") != hashes {
			t.Errorf("%s.img:\n%s", name, out)
		}
	}
}
