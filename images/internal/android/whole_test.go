package android

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
)

// These tests hold the import to one rule: a part of the firmware is used or refused, and never left out in silence.

func TestALaterPieceAloneIsRefused(t *testing.T) {
	systemImage, vendorImage := at.EROFS(t, system), at.EROFS(t, vendor)
	large := at.EROFS(t, at.Join(vendor, at.Files{"last": noise(100_000)}))
	sparse, raw := at.SparsePieces(t, large, 30_000)[2], cut(large, 30_000)[2]
	beside := func(files at.Files) string { return at.Folder(t, at.Join(files, at.Files{"system.img": systemImage})) }
	for name, missing := range map[string]string{
		"vendor.img.1": "vendor.img.0", "vendor.img.2": "vendor.img.1", "VENDOR.IMG.10": "VENDOR.IMG.9", "vendor.zip.002": "vendor.zip.001",
		"vendor.img_2": "vendor.img_1", "vendor.2": "vendor.1", "vendor_2.img": "vendor_1.img", "odm_a.2.img": "odm_a.1.img",
		"vendor.2.1a2b3c4d.img": "vendor.1.*.img", "vendor.img_sparsechunk.2": "vendor.img_sparsechunk.1", "vendor_sparsechunk1": "vendor_sparsechunk0",
	} {
		t.Run(name, func(t *testing.T) {
			for _, piece := range []string{sparse, raw} {
				folder := beside(at.Files{name: piece})
				wantRefusal(t, folder, "there is no "+missing)
				wantRefusal(t, filepath.Join(folder, name), "there is no "+missing)
			}
		})
	}
	for _, source := range []string{
		beside(at.Files{"vendor.img.2.gz": at.Filter(t, "gzip", raw)}),
		beside(at.Files{"more/vendor.img.2": raw}),
		at.Folder(t, at.Files{"gsi.img": systemImage, "vendor.img.2": raw}),
		at.File(t, "f.zip", at.Zip(t, zip.Deflate, at.Files{"system.img": systemImage, "vendor.img.2": sparse})),
	} {
		wantRefusal(t, source, "there is no vendor.img.1")
	}
	wantRefusal(t, beside(at.Files{"vendor_2.img": raw, "vendor_3.img": raw}), "there is no vendor_1.img")

	// The number of a whole image is a version, or counts downloads.
	wantBoth(t, beside(at.Files{"vendor.img.2": vendorImage}))
	wantBoth(t, beside(at.Files{"vendor.img": vendorImage, "vendor.img.2": raw, "vendor_2.img": raw, "userdata_2.img": raw}))
	versions := at.Folder(t, at.Files{"system_13.img": "old", "system_14.img": systemImage, "vendor_33.img": vendorImage})
	wantBoth(t, versions+"/system_14.img", versions+"/vendor_33.img")
}

func TestImagesInOtherFolders(t *testing.T) {
	systemImage, vendorImage := at.EROFS(t, system), at.EROFS(t, vendor)
	onlySystem, super := at.Super(at.Files{"system": systemImage}), at.Super(at.Files{"system": systemImage, "vendor": vendorImage})
	list, data := at.BlockOTA(vendorImage)
	inA := func(others ...at.Files) at.Files {
		return at.Join(append(others, at.Files{"a/system.img": systemImage})...)
	}
	sources := func(files at.Files) []string {
		return []string{at.Folder(t, files), at.File(t, "f.zip", at.Zip(t, zip.Deflate, files.Under("f")))}
	}
	for name, files := range map[string]at.Files{
		"a sibling":              inA(at.Files{"b/vendor.img": vendorImage}),
		"below a sibling":        inA(at.Files{"b/c/vendor.img": vendorImage}),
		"above":                  inA(at.Files{"vendor.img": vendorImage}),
		"below":                  inA(at.Files{"a/b/vendor.img": vendorImage}),
		"in pieces":              inA(at.Numbered("b/vendor.img.%d", 0, cut(vendorImage, 3000))),
		"a block OTA":            inA(at.Files{"b/vendor.transfer.list": list, "b/vendor.new.dat": data}),
		"the nearest wins":       inA(at.Files{"a/vendor.img": vendorImage, "b/vendor.img": "x", "c/vendor.img": "x"}),
		"not another system's":   inA(at.Files{"b/vendor.img": vendorImage, "old/1/system.img": "x", "old/1/odm.img": "x"}),
		"named as partitions":    {"system/system.img": systemImage, "vendor/vendor.img": vendorImage},
		"one is named so":        {"system.img": systemImage, "vendor/vendor.img": vendorImage},
		"beside a super":         {"a/super.img": onlySystem, "b/vendor.img": vendorImage},
		"beside a system folder": at.Join(system.Under("system"), at.Files{"images/vendor.img": vendorImage}),
	} {
		t.Run(name, func(t *testing.T) {
			for _, source := range sources(files) {
				wantBoth(t, source)
			}
		})
	}
	for want, files := range map[string]at.Files{
		`b/vendor.img" and "`:            inA(at.Files{"b/vendor.img": vendorImage, "c/vendor.img": vendorImage}),
		`a/super.img" and "`:             {"a/super.img": super, "b/vendor.img": vendorImage},
		"b/vendor.img: it is not an ext": inA(at.Files{"b/vendor.img": "x"}),
	} {
		for _, source := range sources(files) {
			wantRefusal(t, source, want)
		}
	}

	t.Run("slots", func(t *testing.T) {
		files := at.Files{"a/system_a.img": "", "a/system_b.img": systemImage, "b/vendor_a.img": at.EROFS(t, at.Files{"etc/a": "x"}), "b/vendor_b.img": vendorImage}
		wantBoth(t, at.Folder(t, files))
	})
	t.Run("the cache", func(t *testing.T) {
		c, dir := newCache(t), at.Folder(t, at.Files{"a/super.img": onlySystem, "b/notes": "x"})
		for _, content := range []string{"one", "two"} {
			if err := os.WriteFile(dir+"/b/vendor.img", []byte(at.EROFS(t, at.Files{"etc/a": content})), 0o644); err != nil {
				t.Fatal(err)
			}
			tree, err := Import(t.Context(), c, []string{dir})
			if err != nil {
				t.Fatal(err)
			}
			if got := readText(onDisk(t, tree), "vendor/etc/a"); got != content {
				t.Errorf("the vendor has %q, want %q", got, content)
			}
		}
	})
}

// sparsePiece returns a piece that holds some blocks of an image, and skips the others.
func sparsePiece(image string, first, end int) string {
	const block, raw, skip = 4096, 0xcac1, 0xcac3
	words := func(words ...int) string {
		var b []byte
		for _, word := range words {
			b = binary.LittleEndian.AppendUint32(b, uint32(word))
		}
		return string(b)
	}
	blocks, data := len(image)/block, image[first*block:end*block]
	header := "\x3a\xff\x26\xed" + words(1, 12<<16|28, block, blocks, 3, 0)
	return header + words(skip, first, 12) + words(raw, end-first, 12+len(data)) + data + words(skip, blocks-end, 12)
}

// withFooter pads an image to the size of its partition, as avbtool does.
func withFooter(image string, padding int) string {
	footer := binary.BigEndian.AppendUint64([]byte("AVBf\x00\x00\x00\x01\x00\x00\x00\x00"), uint64(len(image)))
	footer = binary.BigEndian.AppendUint64(footer, uint64(len(image)))
	return image + "AVB0" + strings.Repeat("\x00", padding) + string(footer) + strings.Repeat("\x00", 36)
}

func TestPiecesRenumberedAroundAGap(t *testing.T) {
	const size = 64 << 10
	content := noise(6 * size)
	files := at.Join(system, at.Files{"last": content})
	image := at.EROFS(t, files)
	const room = 4 * size
	super := at.Super(at.Files{"system": image, "unused": strings.Repeat("\x00", room)})
	folder := func(pieces []string) string { return at.Folder(t, at.Numbered("system.img.%d", 0, pieces)) }
	wantWhole := func(t *testing.T, pieces []string, content string) {
		t.Helper()
		if _, root := imported(t, folder(pieces)); at.Contents(t, root)["system/last"] != content {
			t.Error("the whole set of pieces gives another file")
		}
	}
	disk := at.Disk(t, at.Files{"system": image})
	disk += strings.Repeat("\x00", -len(disk)&511) // to the end of its last sector
	apex := at.APEX(t, at.EROFS(t, at.Join(at.Manifest("a", 1), at.Files{"last": content})))
	for name, pieces := range map[string][]string{
		"sparse EROFS":    at.SparsePieces(t, image, size),
		"sparse ext4":     at.SparsePieces(t, at.Ext4(t, files), size),
		"sparse super":    at.SparsePieces(t, super, size),
		"cut EROFS":       cut(image, size),
		"cut, with AVB":   cut(withFooter(image, room), size),
		"cut super":       cut(super, size),
		"cut disk":        cut(disk, size),
		"sparse, an APEX": at.SparsePieces(t, at.EROFS(t, at.Join(system, at.Files{"apex/a.apex": apex})), size),
	} {
		t.Run(name, func(t *testing.T) {
			if !strings.Contains(name, "APEX") {
				wantWhole(t, pieces, content)
			}
			lost := slices.IndexFunc(pieces, func(piece string) bool { return strings.Contains(piece, content[3*size/2:][:16]) })
			want := "a piece is missing"
			if strings.HasPrefix(name, "sparse") {
				want = fmt.Sprintf("is missing between pieces %d and %d", lost, lost+1)
			}
			wantRefusal(t, folder(slices.Delete(pieces, lost, lost+1)), want)
		})
	}

	t.Run("a hole is no gap", func(t *testing.T) {
		// One hole is in a file, but too small for a piece. The other is large, but no file is in it.
		holed := content[:3*size] + strings.Repeat("\x00", 4096) + content[3*size:]
		image := at.EROFS(t, at.Join(system, at.Files{"last": holed}))
		hole, end := strings.Index(image, holed[3*size:][:5000])/4096, len(image)/4096
		image += strings.Repeat("\x00", 201*4096)
		wantWhole(t, []string{sparsePiece(image, 0, hole), sparsePiece(image, hole+1, end), sparsePiece(image, end+200, end+201)}, holed)
	})
}
