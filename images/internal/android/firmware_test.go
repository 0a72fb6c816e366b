package android

import (
	"archive/zip"
	"crypto/sha256"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/progress"
)

func withBrotli(t *testing.T, plain string) string {
	var b strings.Builder
	w := brotli.NewWriterLevel(&b, 1)
	if _, err := w.Write([]byte(plain)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return b.String()
}

func noise(size int) string {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b) // it never fails
	return string(b)
}

// cut divides a file as split does.
func cut(content string, size int) (pieces []string) {
	for piece := range slices.Chunk([]byte(content), size) {
		pieces = append(pieces, string(piece))
	}
	return pieces
}

// rawPieces divides an image as Qualcomm's checksparse does: it leaves out the zeros, and lists where the rest goes.
func rawPieces(label, image string) at.Files {
	const sector, partitionAt = 4096, 5000
	files, list := at.Files{}, ""
	blocks := cut(image, sector)
	for first := 0; first < len(blocks); first++ {
		end := first
		for end < len(blocks) && strings.Trim(blocks[end], "\x00") != "" {
			end++
		}
		if end == first {
			continue
		}
		name := fmt.Sprintf("%s_%d.img", strings.TrimSuffix(label, "_a"), len(files)+1)
		files[name] = strings.Join(blocks[first:end], "")
		list += fmt.Sprintf(`<program SECTOR_SIZE_IN_BYTES="%d" file_sector_offset="0" filename="%s" label="%s" `+
			`num_partition_sectors="%d" start_sector="%d"/>`+"\r\n", sector, name, label, end-first, partitionAt+first)
		first = end
	}
	const others = `<program filename="gpt_backup0.bin" label="BackupGPT" start_sector="NUM_DISK_SECTORS-5."/>`
	files["rawprogram_unsparse0.xml"] = "\ufeff<?xml version=\"1.0\" ?>\r\n<data>\r\n" + list + others + "</data>"
	files["rawprogram0.xml"] = fmt.Sprintf(`<data><program filename="%s.img" label="%[1]s" start_sector="5000"/></data>`, label)
	return files
}

// backwardPayload returns a payload whose operations write the system partition from its end to its start.
func backwardPayload(image string) string {
	const replace, size = 0, 64 << 10
	var operations, blobs strings.Builder
	for i, piece := range slices.Backward(cut(image, size)) {
		operations.WriteString(at.PayloadOperation(replace, i*size, len(piece), blobs.Len(), piece))
		blobs.WriteString(piece)
	}
	return at.PayloadStart(at.PayloadPartition("system", len(image), sha256.Sum256([]byte(image)), operations.String())) + blobs.String()
}

func upperCase(files at.Files) at.Files {
	renamed := at.Files{}
	for name, content := range files {
		renamed[strings.ToUpper(name)] = content
	}
	return renamed
}

func without(files at.Files, name string) at.Files {
	files = maps.Clone(files)
	delete(files, name)
	return files
}

// flipped changes one bit of a file.
func flipped(content string, at int) string {
	return content[:at] + string([]byte{content[at] ^ 1}) + content[at+1:]
}

func TestFirmwareAsItIsPublished(t *testing.T) {
	systemImage, vendorImage := at.Ext4(t, asRoot), at.EROFS(t, vendor)
	images := at.Files{"system.img": systemImage, "vendor.img": vendorImage}
	super := at.Super(at.Files{"system": systemImage, "vendor": vendorImage})
	sparseSuper, chunks := at.Sparse(t, super), at.SparsePieces(t, super, 30_000)
	payload := at.Payload(t, at.Files{"boot": "ANDROID!", "system": systemImage, "vendor": vendorImage})
	stub := at.Files{"system/build.prop": "ro.build.version.sdk=1\n", "system/bin/backuptool.sh": "", "META-INF/com/android/metadata": "ota-type=BLOCK\n"}
	systemList, systemData := at.BlockOTA(systemImage)
	vendorList, vendorData := at.BlockOTA(vendorImage)
	blocks := at.Files{
		"system.transfer.list": systemList, "system.new.dat.br": withBrotli(t, systemData), "system.patch.dat": "",
		"vendor.transfer.list": strings.ReplaceAll(vendorList, "\n", "\r\n"), "vendor.new.dat": vendorData, "boot.img": "ANDROID!",
	}
	ap := at.WithMD5(at.Tar(t, at.Files{"super.img.lz4": at.Filter(t, "lz4 -B6", sparseSuper), "userdata.img.lz4": "x", "meta-data/fota.zip": "x"}))
	samsung := at.Files{
		"AP_X1.tar.md5": ap, "BL_X1.tar.md5": "x", "CP_X1.tar.md5": "x",
		"CSC_X1.tar.md5": at.Tar(t, at.Files{"cache.img.lz4": at.Filter(t, "lz4", noise(9000)), "X1.pit": "x"}),
	}
	motorola := func(image string) string {
		return "MOTO\x13W\x9b\x00MOT_PIV_FULL256" + noise(128<<10-23) + image + noise(4096)
	}
	file := func(name, content string) []string { return []string{at.File(t, name, content)} }
	zipped := func(files ...at.Files) []string { return file("f.zip", at.Zip(t, zip.Deflate, at.Join(files...))) }
	folder := func(files ...at.Files) []string { return []string{at.Folder(t, at.Join(files...))} }
	one := func(files at.Files, name string) []string { return []string{filepath.Join(at.Folder(t, files), name)} }
	withHoles := at.Folder(t, images)
	at.Run(t, "fallocate", "--dig-holes", withHoles+"/system.img")
	gnuTar := func(options ...string) []string {
		archive := filepath.Join(t.TempDir(), "a.tar")
		at.Run(t, "tar", append(options, "-cSf", archive, "-C", withHoles, ".")...)
		return []string{archive}
	}

	forms := map[string][]string{
		"a payload":                   file("payload.bin", payload),
		"a payload, renamed":          file("download (1)", payload),
		"a payload, renamed in a zip": zipped(at.Files{"update": payload, "notes": "x"}),
		"an OTA":                      file("ota.zip", at.Zip(t, zip.Store, at.Files{"payload.bin": payload, "payload_properties.txt": "x"})),
		"an OTA with small folders":   zipped(stub, at.Files{"PAYLOAD.BIN": payload}),
		"an OTA with a build.prop":    zipped(at.Files{"payload.bin": payload, "build.prop": "ro.build.id=1\n"}),
		"an OTA that is extracted":    folder(images, at.Files{"payload.bin": "stale"}),
		"a block OTA":                 zipped(stub, blocks),
		"a dump of a block OTA":       folder(both, at.Files{"system.transfer.list": systemList, "odm.transfer.list": vendorList}),
		"a block OTA in upper case":   folder(upperCase(blocks)),
		"a block OTA by its files":    append(one(blocks, "system.new.dat.br"), one(blocks, "vendor.transfer.list")...),
		"Samsung's tar":               file("AP_X1.tar.md5", ap),
		"Samsung's zip":               zipped(samsung),
		"a tar beside its copy":       folder(at.Files{"AP.tar.md5": ap, "AP.tar": ap}),
		"a tar of a dump":             file("dump.tar", at.Tar(t, both.Under("./dump"))),
		"GNU's tar with holes":        gnuTar("--format=gnu"),
		"a POSIX tar with holes":      gnuTar("--format=posix"),
		"Xiaomi's tgz":                file("f.tgz", at.Filter(t, "gzip", at.Tar(t, at.Files{"f/flash_all.sh": "x", "f/images/super.img": sparseSuper}))),
		"a ROM with its flasher":      zipped(at.Numbered("images/super.img.%d", 0, chunks), at.Files{"bin/linux/fastboot": "x"}),
		"an OTA beside its docs":      zipped(at.Files{"fw/ota.zip": at.Zip(t, zip.Store, at.Files{"payload.bin": payload}), "docs/a.txt": "x", "README": "x"}),
		"images far down":             zipped(images.Under("fw/1.0/images"), at.Files{"tools/drivers.zip": "x"}),
		"a zip from a Mac":            zipped(images.Under("f"), at.Files{"__MACOSX/f/._system.img": "x", "f/._system.img": "x"}),
		"a factory zip in a zip":      zipped(at.Files{"f.zip": at.Zip(t, zip.Deflate, at.Files{"d/image-d.zip": at.Zip(t, zip.Deflate, images)})}),
		"compressed images":           folder(at.Files{"SYSTEM.IMG.XZ": at.Filter(t, "xz -0", systemImage), "vendor.img.br": withBrotli(t, vendorImage)}),
		"sparse chunks":               folder(at.Numbered("super.img_sparsechunk.%d", 0, chunks)),
		"sparse chunks from 1":        zipped(upperCase(at.Numbered("super.img_sparsechunk%d", 1, chunks))),
		"sparse chunks by one":        one(at.Numbered("super.img_sparsechunk.%d", 0, chunks), "super.img_sparsechunk.1"),
		"sparse chunks, renamed":      folder(at.Numbered("part.%d", 0, chunks)),
		"one of those":                one(at.Numbered("part.%d", 0, chunks), "part.0"),
		"a version, and no piece":     folder(at.Files{"system-1.1.img": systemImage, "system-1.1.img.xz": "x", "vendor.img": vendorImage}),
		"a zip from PowerShell":       zipped(at.Files{`f\`: "", `f\system.transfer.list`: systemList, `f\system.new.dat`: systemData, `f\vendor.img`: vendorImage}),
		"a payload in any order":      append(file("payload.bin", backwardPayload(systemImage)), file("vendor.img", vendorImage)...),
		"sparse chunks of OPPO":       folder(at.Numbered("super.%d.1a2b3c4d.img", 0, chunks)),
		"a file that was split":       folder(at.Numbered("super.img.%02d", 0, cut(sparseSuper, len(sparseSuper)/12))),
		"an archive that was split":   one(at.Numbered("f.zip.%03d", 1, cut(at.Zip(t, zip.Store, images), 1<<20)), "f.zip.001"),
		"a second download":           one(at.Files{"super.img": "old", "super.img.1": super, "super.img.2": "x"}, "super.img.1"),
		"raw pieces of super":         zipped(rawPieces("super", super)),
		"raw pieces by their list":    one(rawPieces("super", super), "rawprogram_unsparse0.xml"),
		"raw pieces of system":        folder(upperCase(rawPieces("system_a", systemImage)), at.Files{"vendor.img": vendorImage}),
		"a header":                    folder(at.Files{"system.img": at.Sparse(t, motorola(systemImage)), "vendor.img": motorola(vendorImage)}),
		"a header before sparse":      file("super-sign.img", "BFBF"+noise(0x4040-4)+sparseSuper),
		"F2FS":                        file("super.img", at.Super(at.Files{"system": at.F2FS(t, asRoot, "ro"), "vendor": vendorImage})),
		"an image with a build.prop":  zipped(images, at.Files{"system/build.prop": system["build.prop"]}),
	}
	for _, command := range []string{"xz -0", "gzip", "lz4", "lz4 -l", "lz4 -BD -B4", "zstd", "pzstd -c", "bzip2"} {
		forms[command] = file("any name", at.Filter(t, command, super))
	}
	for name, sources := range forms {
		t.Run(name, func(t *testing.T) { wantBoth(t, sources...) })
	}
}

func TestBadFirmware(t *testing.T) {
	image := at.Ext4(t, at.Join(system, at.Files{"last": noise(200_000)}))
	payload, chunks := at.Payload(t, at.Files{"system": image}), at.Numbered("system.img_sparsechunk.%d", 0, at.SparsePieces(t, image, 100_000))
	list, data := at.BlockOTA(image)
	pieces, archive := rawPieces("system", image), at.Tar(t, at.Files{"system.img": image, "vendor.img": image})
	handMade := func(size int, operation string) string {
		return at.File(t, "x", at.PayloadStart(at.PayloadPartition("system", size, [32]byte{}, operation)))
	}
	file := func(content string) string { return at.File(t, "x", content) }
	folder := func(files ...at.Files) string { return at.Folder(t, at.Join(files...)) }
	blockOTA := func(list, data string) string {
		return folder(at.Files{"system.transfer.list": list, "system.new.dat": data, "system/build.prop": "x"})
	}
	placed := func(sectors int) at.Files {
		const line = `<data><program filename="a.bin" label="system" start_sector="8" num_partition_sectors="%d"/></data>`
		return at.Files{"rawprogram0.xml": fmt.Sprintf(line, sectors)}
	}
	nested := image
	for range maxNesting + 1 {
		nested = at.Filter(t, "gzip", nested)
	}
	many := at.Files{}
	for i := range maxOpened + 1 {
		many[fmt.Sprint("f", i, ".img")] = "x"
	}
	// No end of this stream is ever reached, so it is not found to be truncated.
	zeros := at.Filter(t, "zstd", strings.Repeat("\x00", 16<<20))
	zeros = strings.Repeat(zeros, 5000) + zeros[:len(zeros)/2]

	sources := map[string]string{
		file(flipped(payload, len(payload)-20)):                                     "does not match its hash",
		file(payload[:len(payload)-1]):                                              "the payload is truncated",
		file(payload[:100]):                                                         "the payload is cut short",
		handMade(4096, at.PayloadOperation(6, 0, 4096, 0, "")):                      `partition "system": the payload is damaged: its data does not match`,
		handMade(4096, at.PayloadOperation(4, 0, 4096, 0, "")):                      "incremental OTA",
		handMade(4096, at.PayloadOperation(77, 0, 4096, 0, "")):                     "unknown type 77",
		handMade(100<<30, at.PayloadOperation(6, 0, 4096, 0, "")):                   "larger than 64 GiB",
		file(at.Payload(t, at.Files{"boot": "ANDROID!"})):                           "none of Android's partitions",
		blockOTA(list+"move 1234 2,0,1 1 2,1,2\n", data):                            "incremental OTA",
		blockOTA(list, data[4096:]):                                                 "system.new.dat: it is truncated",
		blockOTA(list[:strings.LastIndex(list, "new")], data):                       "has more than the",
		blockOTA(list[:len(list)-5], data):                                          "truncated or damaged",
		blockOTA("5"+list[1:], data):                                                `the version "5"`,
		blockOTA("1\n2\nnew 4,0,1,0,1\n", data[:8192]):                              "claim the same place",
		blockOTA("1\n1\nnew 2,0,99999999999\n", data):                               "larger than 64 GiB",
		folder(at.Files{"system.new.dat": data, "system/a": "x"}):                   "no system.transfer.list",
		folder(at.Files{"system.transfer.list": list}):                              "no system.new.dat",
		folder(without(chunks, "system.img_sparsechunk.0")):                         "the first piece of the image is missing",
		folder(without(chunks, "system.img_sparsechunk.1")):                         "a piece is missing before system.img_sparsechunk.2",
		folder(without(pieces, "system_2.img")):                                     `the piece "system_2.img", which rawprogram_unsparse0.xml names, is missing`,
		folder(without(pieces, "rawprogram_unsparse0.xml")):                         "the rawprogram XML file that places them is missing",
		folder(pieces, at.Files{"system_1.img": "x"}):                               "system_1.img is truncated",
		folder(at.Files{"rawprogram0.xml": "<data><program"}):                       "rawprogram0.xml: it is truncated or damaged",
		file(archive[:len(archive)/3]):                                              "the tar archive is truncated",
		file(archive[:512+len(image)]):                                              "no mark at its end",
		file(flipped(at.WithMD5(archive), len(archive)/3)):                          "MD5 checksum",
		file(at.Tar(t, at.Files{"../system/bin/x": ""})):                            "leads out of the archive",
		file(flipped(at.Zip(t, zip.Store, at.Files{"system.img": image}), 200_000)): "checksum error",
		file(nested):                           "nest deeper than 8",
		file(zeros):                            `it starts with "\x00`,
		file(at.Zip(t, zip.Store, many)):       "more than 1000 images",
		file("7z\xbc\xaf\x27\x1c" + image):     "it is a 7-Zip archive",
		file("<!DOCTYPE html><html>"):          "it is a web page",
		file(at.Super(at.Files{"system": ""})): "the super partition is empty",
		// A file system near the start of something much larger is not that thing's content.
		file(noise(4096) + image + noise(3*len(image))):                                                         "it starts with",
		file(at.Zip(t, zip.Deflate, at.Files{"f.ozip": "OPPOENCRYPT!", "readme": ""})):                          "f.ozip: it is OPPO's encrypted OZIP",
		folder(at.Files{"one.img": image, "two.img": image}):                                                    `more than one system, in "one.img" and in "two.img"`,
		folder(at.Files{"one/system.img": image, "two/super.img": image}):                                       `more than one system, in "one" and in "two"`,
		folder(at.Files{"system/bin/new": "x", "META-INF/com/android/metadata": "post-build=2\npre-build=1\n"}): "incremental OTA",
		folder(without(chunks, fmt.Sprint("system.img_sparsechunk.", len(chunks)-1))):                           "missing after the last one",
		folder(chunks, at.Files{"system.img_sparsechunk.1": chunks["system.img_sparsechunk.0"]}):                "not of one image",
	}
	for source, want := range map[string]string{
		file(chunks["system.img_sparsechunk.0"]): "missing after the last one",
		file(chunks["system.img_sparsechunk.1"]): "the first piece of the image is missing",
		file(at.SparsePieces(t, at.EROFS(t, at.Join(system, at.Files{"last": noise(400_000)})), 300_000)[0]): "missing after the last one",
		folder(placed(0), at.Files{"a.bin": image[:len(image)/2]}):                                           "the ext4 image is truncated",
		folder(placed(len(image)/1024), at.Files{"a.bin": image}):                                            "the ext4 image is truncated",
		folder(at.Files{"system-1.0.img": image, "system-1.1.img.gz": "x"}):                                  `more than one image of system, "system-1.0.img" and`,
		folder(at.Files{"system/build.prop": "x", "system.img": "hsqs"}):                                     "system.img: it is SquashFS",
		folder(at.Files{"system/build.prop": "x", "super.img": noise(9000)}):                                 "super.img: it is not an ext4",
		folder(at.Files{"system.img": image, "vendor.img.rar": "Rar!\x1a\x07"}):                              "vendor.img.rar: it is a RAR archive",
		folder(at.Files{"system.img": image, "vendor.img.2": "x", "vendor.img.3": "x"}):                      "a piece is missing before vendor.img.2",
	} {
		wantRefusal(t, source, want)
	}
	steady := image[:4096] + noise(300_000) // no bit in the middle of its stream is spare
	for _, command := range []string{"xz -0", "gzip", "lz4", "zstd", "bzip2"} {
		packed := at.Filter(t, command, steady)
		sources[file(packed[:len(packed)/2])] = "stream is truncated or damaged"
		sources[file(flipped(packed, len(packed)/2))] = "stream is truncated or damaged"
	}
	// This bit says where in its first block bzip2 is to start.
	sources[file(flipped(at.Filter(t, "bzip2", image), 16))] = "stream is truncated or damaged"
	for source, want := range sources {
		wantRefusal(t, source, want)
	}
}

func TestTheBetterSlotIsTakenAndNamed(t *testing.T) {
	built := func(date string) string {
		return at.EROFS(t, at.Join(system, at.Files{"build.prop": "ro.build.date.utc=" + date + "\n", "etc/date": date}))
	}
	older, newer := built("1600000000"), built("1700000000")
	precompiled := at.EROFS(t, at.Files{"system/app/A/oat/arm64/A.odex": "x"})
	vendorOf := func(slot string) string { return at.EROFS(t, at.Files{"etc/slot": slot}) }
	a := func(system string) at.Files { return at.Files{"system_a": system, "vendor_a": vendorOf("a")} }
	b := func(system string) at.Files { return at.Files{"system_b": system, "vendor_b": vendorOf("b")} }
	whole := func(system, slot string) string {
		return at.Super(at.Files{"system": system, "vendor": vendorOf(slot)})
	}
	super := func(slots ...at.Files) string { return at.File(t, "super.img", at.Super(slots...)) }
	for _, c := range []struct{ name, source, slot, says string }{
		{"b is newer", super(a(older), b(newer)), "b", "slot b is used, which was built on 2023-11-14 at 22:13; slot a was built on 2020-09-13"},
		{"a is newer", super(a(newer), b(older)), "a", "slot a is used, which was built on 2023"},
		{"one table", super(at.Join(a(older), b(newer))), "b", "slot b is used"},
		{"each table is stale", super(at.Join(a(older), b(older)), at.Join(a(newer), b(newer))), "b", "slot b is used"},
		{"a is empty", super(at.Files{"system_a": ""}, b(newer)), "b", "use slot b"},
		{"a was never written", super(a(strings.Repeat("\x00", 8192)), b(newer)), "b", "use slot b"},
		{"from the factory", super(at.Join(a(newer), b(precompiled))), "a", "use slot a"},
		{"a is overwritten", super(a(older[:8192]), b(newer)), "b", `slot b is used, because slot a cannot be read: partition "system_a": the EROFS image is truncated`},
		{"a disk", at.File(t, "disk", at.Disk(t, at.Join(a(older), b(newer)))), "b", "slot b is used"},
		{"a folder", at.Folder(t, at.Files{"system_a.img": "", "system_b.img": newer, "vendor_a.img": "", "vendor_b.img": vendorOf("b")}), "b", "use slot b"},
		{"a super for each", at.Folder(t, at.Files{"super_a.img": whole(older, "a"), "super_b.img": whole(newer, "b")}), "b", "slot b is used"},
		{"only a has a vendor", at.Folder(t, at.Files{"system_a.img": older, "system_b.img": newer, "vendor_a.img": vendorOf("a")}), "", "slot b is used"},
		{"a damaged table", at.File(t, "s", flipped(at.Super(a(older), b(newer)), 12288+65536+140)), "b", "slot b is used"},
	} {
		var said []string
		ctx := progress.With(t.Context(), func(title string) func() {
			said = append(said, title)
			return func() {}
		})
		tree, err := Import(ctx, newCache(t), []string{c.source})
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		root := onDisk(t, tree)
		if date, slot := readText(root, "system/etc/date"), readText(root, "vendor/etc/slot"); date != "1700000000" || slot != c.slot {
			t.Errorf("%s: got the system of %s and the vendor of slot %s", c.name, date, slot)
		}
		if said = append(said[1:], tree.Warnings...); len(said) != 1 || !strings.Contains(said[0], c.says) {
			t.Errorf("%s: it said %q, want %q", c.name, said, c.says)
		}
	}
	wantRefusal(t, super(a(older[:8192]), b(precompiled)), `partition "system_a": the EROFS image is truncated`)
}

func TestTheSameContentIsImportedOnce(t *testing.T) {
	c, image := newCache(t), at.EROFS(t, system)
	imports := 0
	ctx := progress.With(t.Context(), func(string) func() {
		imports++
		return func() {}
	})
	diskOf := func(wantImports int, sources ...string) string {
		t.Helper()
		tree, err := Import(ctx, c, sources)
		if err != nil || imports != wantImports {
			t.Fatalf("%q: %v after %d imports, want %d", sources, err, imports, wantImports)
		}
		return tree.Disk
	}
	first, again := at.File(t, "gsi.img", image), at.File(t, "gsi (1).img", image)
	folder, itsCopy := at.Folder(t, both), at.Folder(t, both)
	if diskOf(1, first) != diskOf(1, again) || diskOf(2, folder) != diskOf(2, itsCopy) {
		t.Error("a copy has another disk")
	}

	// The tree stays for the one copy when the other changes.
	if err := os.WriteFile(again, []byte(at.EROFS(t, at.Join(system, at.Files{"new": ""}))), 0o644); err != nil {
		t.Fatal(err)
	}
	diskOf(3, again)
	diskOf(3, first)

	// A name that decides the partition is content too, and so are links and modes.
	overlay := at.EROFS(t, at.Files{"etc/a": "x"})
	diskOf(4, first, at.File(t, "odm.img", overlay))
	diskOf(5, first, at.File(t, "product.img", overlay))
	diskOf(6, at.Folder(t, at.Join(both, at.Files{"system/bin/ls": "-> linker64"})))
	executable := at.Folder(t, both)
	if err := os.Chmod(executable+"/system/build.prop", 0o755); err != nil {
		t.Fatal(err)
	}
	diskOf(7, executable)
}

func TestASourceThatChangesMeanwhileIsNotCached(t *testing.T) {
	c, dir := newCache(t), at.Folder(t, both)
	ctx := progress.With(t.Context(), func(string) func() {
		if err := os.WriteFile(dir+"/vendor/build.prop", []byte("later"), 0o644); err != nil {
			t.Error(err)
		}
		return func() {}
	})
	if _, err := Import(ctx, c, []string{dir}); err == nil || !strings.Contains(err.Error(), "changed while") {
		t.Errorf("Import: %v", err)
	}
}

func TestCapabilitiesSurvive(t *testing.T) {
	dir, out := at.Folder(t, at.Join(system, at.Files{"bin/ping": program, "bin/ping6": program + "6"})), t.TempDir()
	// Two files with one value make mkfs.erofs share it, unless -x forbids that.
	at.Run(t, "fakeroot", "sh", "-ec", `PATH=$PATH:/usr/sbin; cd "$2"
		chmod +x "$1"/bin/ping*; setcap cap_net_raw=ep "$1/bin/ping" cap_net_raw=ep "$1/bin/ping6"
		mke2fs -q -t ext4 -b 4096 -I 256 -d "$1" in-inode 2M
		mke2fs -q -t ext4 -b 4096 -I 128 -d "$1" in-block 2M
		mkfs.erofs -x9 inline "$1"
		mkfs.erofs -x1 shared "$1"
		tar --xattrs -C "$1" -cf tar .`, "sh", dir, out)
	for _, name := range []string{"in-inode", "in-block", "inline", "shared", "tar"} {
		t.Run(name, func(t *testing.T) {
			_, root := imported(t, filepath.Join(out, name))
			at.WantCapabilities(t, root, "system/bin/ping", "system/bin/ping6")
		})
	}
}
