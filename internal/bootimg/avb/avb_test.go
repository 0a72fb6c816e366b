package avb

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/section"
)

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func signedBy(t *testing.T, keyFile string, image []byte) []byte {
	t.Helper()
	key, err := ReadKey(keyFile)
	must(t, err)
	vbmeta, err := Describe("boot", section.Of(image), key)
	must(t, err)
	signed, err := vbmeta.Sign(key)
	must(t, err)
	return signed
}

func TestEachSizeOfKeySigns(t *testing.T) {
	image := imgtest.Noise(5000)
	// A key of many primes is quick to make.
	for _, command := range []string{"genrsa 2048", "genrsa -primes 4 4096", "genrsa -primes 5 8192"} {
		key := imgtest.OpenSSL(t, command)
		partition, err := Partition(section.Of(image), signedBy(t, key, image), 1<<20)
		must(t, err)
		file := imgtest.ContentOf(t, partition)
		if len(file) != 1<<20 || !bytes.HasPrefix(file, image) {
			t.Errorf("%s: %d bytes, or another image", command, len(file))
		}
		imgtest.VerifyAVB(t, imgtest.VBMetaOf(t, file), key, map[string][]byte{"boot": file})
	}
}

func TestKeysAsPeopleSaveThem(t *testing.T) {
	key := imgtest.OpenSSL(t, "genrsa 2048")
	want := signedBy(t, key, nil)
	for _, form := range []string{"pkey -in", "pkey -traditional -in"} {
		file := imgtest.OpenSSL(t, form, key)
		text := "\ufeff" + strings.ReplaceAll(string(imgtest.ReadFile(t, file)), "\n", "\r\n")
		must(t, os.WriteFile(file, []byte(text), 0o600))
		if !bytes.Equal(signedBy(t, file, nil), want) {
			t.Errorf("%s: the same key gives other bytes", form)
		}
	}
	for file, want := range map[string]string{
		imgtest.OpenSSL(t, "pkey -aes128 -passout pass:word -in", key):            "is encrypted",
		imgtest.OpenSSL(t, "pkey -pubout -in", key):                               "is a public key",
		imgtest.OpenSSL(t, "genpkey -algorithm ed25519"):                          "not an RSA key",
		imgtest.OpenSSL(t, "genrsa -primes 3 3072"):                               "has 3072 bits",
		imgtest.OpenSSL(t, "genpkey -algorithm rsa -pkeyopt rsa_keygen_pubexp:3"): "has the exponent 3",
	} {
		if _, err := ReadKey(file); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), file) {
			t.Errorf("got %v, want the file's name and %q", err, want)
		}
	}
}

func TestAnImageFitsToTheByte(t *testing.T) {
	for size, fits := range map[int]bool{2 * BlockSize: true, 2*BlockSize + 1: false} {
		if _, err := Partition(section.Of(make([]byte, size)), make([]byte, 1000), 4*BlockSize); fits != (err == nil) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}

func TestDamageAnywhereIsAnErrorOrHarmless(t *testing.T) {
	image, edited := imgtest.Noise(100), imgtest.Noise(200)
	signed := signedBy(t, imgtest.OpenSSL(t, "genrsa 2048"), image)
	for offset := range signed {
		if _, err := Parse(signed[:offset]); err == nil {
			t.Fatalf("the first %d bytes were taken for the whole", offset)
		}
		for _, with := range []string{"\x00", "\x01", "\xff"} {
			v, err := Parse(imgtest.Patched(signed, offset, with))
			if err != nil || v.Cover(section.Of(edited), uint64(len(image))) != nil {
				continue
			}
			var own hashDescriptor
			if v, err = Parse(v.Unsigned()); err == nil {
				_, own, err = v.own(uint64(len(edited)))
			}
			if err != nil || own.ImageSize != uint64(len(edited)) {
				t.Fatalf("with damage at %d, the result describes %d bytes: %v", offset, own.ImageSize, err)
			}
		}
	}
}
