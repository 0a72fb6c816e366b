package edit

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func repacked(t *testing.T, dir string) (file []byte, warnings string) {
	t.Helper()
	return repackedWith(t, dir, RepackOptions{})
}

func repackedWith(t *testing.T, dir string, o RepackOptions) (file []byte, warnings string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "new.img")
	lines, err := Repack(dir, path, o)
	must(t, err)
	return imgtest.ReadFile(t, path), strings.Join(lines, "\n")
}

func replaceInManifest(t *testing.T, dir, old, with string) {
	t.Helper()
	text := string(imgtest.ReadFile(t, dir, manifestFile))
	if !strings.Contains(text, old) {
		t.Fatalf("no %q in\n%s", old, text)
	}
	must(t, os.WriteFile(filepath.Join(dir, manifestFile), []byte(strings.Replace(text, old, with, 1)), 0o644))
}

// oddImages are what devices carry and mkbootimg would not write.
func oddImages(t testing.TB) map[string][]byte {
	plain := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))
	without := func(part bootimg.Part) []byte {
		img := imgtest.Example(bootimg.KindBoot, 0)
		delete(img.Parts, part)
		return imgtest.Encoded(t, img)
	}
	full := imgtest.Patched(imgtest.Patched(plain, 48, "sixteen-byte-nam"+strings.Repeat("a", 512)), 608, strings.Repeat("b", 1024))
	vendor := imgtest.Encoded(t, imgtest.Example(bootimg.KindVendorBoot, 4))
	const table = 4096 + 2048 + 4096
	return map[string][]byte{
		"no kernel":              without(bootimg.Kernel),
		"no ramdisk":             without(bootimg.Ramdisk),
		"dt":                     imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 0)),
		"full fields":            full,
		"text after a NUL":       imgtest.Patched(plain, 64, "quiet\x00left over"),
		"not UTF-8":              imgtest.Patched(plain, 48, "caf\xe9\xff"),
		"odd versions":           imgtest.Patched(imgtest.Patched(plain, 12, imgtest.Word(0xffffffff)), 44, imgtest.Word(0xffffffff)),
		"another id":             imgtest.Patched(plain, 576, strings.Repeat("\xaa", 32)),
		"a vendor's own fields":  imgtest.Patched(plain, 1700, "extra"),
		"dirty padding":          imgtest.Patched(plain, 2048+3000, "\xff\xff\xff"),
		"last page cut":          plain[:len(plain)-1000],
		"padded":                 slices.Concat(plain, make([]byte, 200<<10)),
		"Samsung's mark":         slices.Concat(plain, []byte("SEANDROIDENFORCE")),
		"signed":                 slices.Concat(plain, []byte("\x30\x82\x05\x00"), imgtest.Noise(1280), make([]byte, 9000)),
		"junk at the end":        slices.Concat(plain, []byte("x")),
		"AVB":                    withAVB(plain, 64<<10),
		"stale dtbo offset":      imgtest.Patched(plain, 1636, imgtest.Word(0x123456)),
		"early header_size":      imgtest.Patched(imgtest.Encoded(t, imgtest.Example(bootimg.KindVendorBoot, 3)), 2096, imgtest.Word(2108)),
		"fragments out of order": imgtest.Patched(imgtest.Patched(vendor, table+4, imgtest.Word(201)), table+108+4, imgtest.Word(0)),
		"a gap in the fragments": imgtest.Patched(vendor, table, imgtest.Word(50)),
		"an empty fragment":      imgtest.Patched(vendor, table, imgtest.Word(0)+imgtest.Word(150)),
	}
}

func TestRepackGivesTheSameBytes(t *testing.T) {
	files := oddImages(t)
	random := rand.New(rand.NewPCG(1, 2))
	for _, img := range imgtest.Examples() {
		file := imgtest.Encoded(t, img)
		files[fmt.Sprint(img.Kind, img.Version)] = file
		for range 20 { // and any image one byte away that is still accepted
			offset := random.IntN(2200)
			if changed := imgtest.Patched(file, offset, string([]byte{byte(random.Uint32())})); isImage(changed) {
				files[fmt.Sprint(img.Kind, img.Version, " changed at ", offset)] = changed
			}
		}
	}
	for name, file := range files {
		t.Run(name, func(t *testing.T) {
			if got, warnings := repacked(t, unpacked(t, file)); !bytes.Equal(got, file) || warnings != "" {
				t.Errorf("%d bytes came back as %d, with warnings %q", len(file), len(got), warnings)
			}
		})
	}
}

func isImage(file []byte) bool {
	_, err := bootimg.Read(bytes.NewReader(file), int64(len(file)))
	return err == nil
}

func TestAnEditedPartGivesWhatPackWould(t *testing.T) {
	for _, img := range imgtest.Examples() {
		dir, first := unpacked(t, imgtest.Encoded(t, img)), payloadsOf(img)[0]
		content := imgtest.Archive(imgtest.Regular("noise", string(imgtest.Noise(9000))))
		must(t, os.WriteFile(filepath.Join(dir, first.name), content, 0o644))
		if len(img.Fragments) > 0 {
			img.Fragments[0].Content = section.Of(content)
		} else {
			img.Parts[bootimg.Part(first.name)] = section.Of(content)
		}
		got, warnings := repacked(t, dir)
		if !bytes.Equal(got, imgtest.Encoded(t, img)) || (warnings != "") != img.Holds(bootimg.Signature) {
			t.Errorf("%s %d differs, or warns %q", img.Kind, img.Version, warnings)
		}
	}
}

func TestAnEditKeepsWhatWasOdd(t *testing.T) {
	odd := oddImages(t)
	for _, name := range []string{"full fields", "text after a NUL", "not UTF-8", "odd versions", "a vendor's own fields", "padded", "Samsung's mark"} {
		dir := unpacked(t, odd[name])
		must(t, os.WriteFile(filepath.Join(dir, "kernel"), make([]byte, 3000), 0o644))
		got, warnings := repacked(t, dir)
		want := imgtest.Patched(imgtest.Patched(odd[name], 2048, string(make([]byte, 3000))), 576, string(got[576:608]))
		if !bytes.Equal(got, want) || warnings != "" {
			t.Errorf("%s: more than the kernel and the id changed, or there are warnings: %q", name, warnings)
		}
	}
}

func TestAnEditBreaksTheSignature(t *testing.T) {
	odd := oddImages(t)
	for _, file := range [][]byte{odd["AVB"], odd["signed"], odd["junk at the end"], imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 4))} {
		dir := unpacked(t, file)
		must(t, os.WriteFile(filepath.Join(dir, "ramdisk"), imgtest.Patched(imgtest.Noise(3001), 7, "x"), 0o644))
		if _, warnings := repacked(t, dir); !strings.Contains(warnings, "ramdisk changed, so the signature no longer holds") {
			t.Errorf("warnings: %q", warnings)
		}
	}
	dir := unpacked(t, odd["AVB"])
	replaceInManifest(t, dir, `"quiet"`, `"loud"`)
	if got, warnings := repacked(t, dir); imgtest.Decoded(t, got).Cmdline != "loud" || !strings.Contains(warnings, "no longer holds") {
		t.Errorf("cmdline %q, warnings %q", imgtest.Decoded(t, got).Cmdline, warnings)
	}
}

func TestLeftoversOfAnotherImageStayOut(t *testing.T) {
	dir, file := unpacked(t, imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 0))), imgtest.Encoded(t, &bootimg.Image{Header: bootimg.Header{Kind: bootimg.KindBoot, PageSize: 2048}})
	unpackTo(t, imgtest.Decoded(t, file), dir)
	if got, warnings := repacked(t, dir); !bytes.Equal(got, file) || !strings.Contains(warnings, "second is left out") {
		t.Errorf("%d bytes, warnings %q", len(got), warnings)
	}
}

func TestBadFolders(t *testing.T) {
	edit := func(old, with string) func(string) { return func(dir string) { replaceInManifest(t, dir, old, with) } }
	remove := func(name string) func(string) {
		return func(dir string) { must(t, os.Remove(filepath.Join(dir, name))) }
	}
	for want, damage := range map[string]func(string){
		"has format 2":             edit(`"format": 1`, `"format": 2`),
		"bootimg.json:3":           edit(`"kind"`, `kind`),
		`unknown field "comdline"`: edit(`"cmdline"`, `"comdline"`),
		"name has 21 bytes":        edit(`"board"`, `"a name that's too big"`),
		"outside":                  edit(`"file": "vendor_ramdisk00"`, `"file": "../secret"`),
		"was changed":              edit(`"offset": 4096`, `"offset": -1`),
		"take it off the list":     remove("dtb"),
		"has no bootimg.json":      remove(manifestFile),
		"unpack the image again":   func(dir string) { must(t, os.Truncate(filepath.Join(dir, remainderFile), 5000)) },
	} {
		dir, path := unpacked(t, imgtest.Encoded(t, imgtest.Example(bootimg.KindVendorBoot, 4))), filepath.Join(t.TempDir(), "old.img")
		must(t, os.WriteFile(path, []byte("old"), 0o644))
		damage(dir)
		if _, err := Repack(dir, path, RepackOptions{}); err == nil || !strings.Contains(err.Error(), want) || string(imgtest.ReadFile(t, path)) != "old" {
			t.Errorf("got %v, want %q and the old image", err, want)
		}
	}
}

func TestAStaleDTBOOffsetIsAWarningAndAnEditMendsIt(t *testing.T) {
	file := oddImages(t)["stale dtbo offset"]
	info, err := Describe(imgtest.Decoded(t, file))
	if err != nil || len(info.Warnings) != 1 || !strings.Contains(info.Warnings[0], "recovery_dtbo_offset is 1193046") {
		t.Fatalf("%+v, %v", info, err)
	}
	if got, bare, _ := withKernel(t, file, 9000); !bytes.Equal(got, bare) {
		t.Error("after an edit the image is not what pack would write")
	}
}

func TestRepackWarnsOfARamdiskThatCannotBoot(t *testing.T) {
	plain := imgtest.Archive(imgtest.Regular("init", "x"))
	gzip, lz4 := imgtest.Compressed(t, compress.Gzip, plain), imgtest.Compressed(t, compress.LZ4, plain)
	mediatek := func(size int) []byte {
		return padded([]byte("\x88\x16\x88\x58"+imgtest.Word(uint32(size))+"ROOTFS"), 512)
	}
	for want, ramdisk := range map[string][]byte{
		"":                            slices.Concat(mediatek(len(gzip)), gzip),
		"lost its MediaTek header":    gzip,
		"counts 9 bytes more":         slices.Concat(mediatek(len(gzip)+9), gzip),
		"only the legacy one":         imgtest.Compressed(t, compress.LZ4Frame, plain),
		"at offset 244, it is in lz4": slices.Concat(plain, imgtest.Compressed(t, compress.LZ4Frame, plain)),
		"gzip: not a cpio archive":    imgtest.Compressed(t, compress.Gzip, []byte("a tar file")),
		"in the format newc":          imgtest.Patched(plain, 0, "070707"),
		"unexpected EOF":              gzip[:len(gzip)/2],
		"multiple of 4":               slices.Concat([]byte{0}, plain),
		"more of the lz4 stream":      slices.Concat(lz4, imgtest.Compressed(t, compress.XZ, plain)),
		"the rest is no archive":      slices.Concat(gzip, []byte("junk")),
	} {
		img := imgtest.Example(bootimg.KindBoot, 0)
		img.Parts[bootimg.Ramdisk] = section.Of(slices.Concat(mediatek(len(lz4)), lz4))
		dir := unpacked(t, imgtest.Encoded(t, img))
		must(t, os.WriteFile(filepath.Join(dir, "ramdisk"), ramdisk, 0o644))
		if _, warnings := repacked(t, dir); !strings.Contains(warnings, want) || want == "" && warnings != "" {
			t.Errorf("got %q, want %q", warnings, want)
		}
	}
}

func TestRepackWarnsOfANewOverlapOnly(t *testing.T) {
	for ramdiskAddr, warns := range map[bootimg.Address]bool{0x11000000: true, 0x10008100: false} {
		img := imgtest.Example(bootimg.KindBoot, 0)
		img.RamdiskAddr = ramdiskAddr
		dir := unpacked(t, imgtest.Encoded(t, img))
		must(t, os.WriteFile(filepath.Join(dir, "kernel"), imgtest.ARM64Kernel(33<<20), 0o644))
		if _, warnings := repacked(t, dir); strings.Contains(warnings, "overlaps") != warns {
			t.Errorf("a ramdisk at %v: warnings %q", ramdiskAddr, warnings)
		}
	}
}
