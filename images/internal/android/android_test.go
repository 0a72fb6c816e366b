package android

import (
	"archive/zip"
	"debug/elf"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/zygoboot/zygoboot/images/internal/android/erofs"
	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/internal/section"
)

var (
	program = at.Program(elf.EM_AARCH64)
	system  = at.Files{
		"build.prop": "ro.build.version.sdk=33\n", "bin/linker64": program, "bin/toybox": program, "bin/ls": "-> toybox",
		"lib64/libc.so": strings.Repeat("the C library ", 1000),
	}
	vendor = at.Files{"build.prop": "ro.vendor.build.id=1\n", "bin/hw/hal": program}
	both   = at.Join(system.Under("system"), vendor.Under("vendor"))
	// asRoot is the system partition of a device that mounts it at /.
	asRoot = at.Join(system.Under("system"), at.Files{"bin": "-> /system/bin", "odm/bin": "-> /vendor/odm/bin", "sdcard": "-> /storage"})
)

func newCache(t *testing.T) cache.Cache {
	c, err := cache.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// imported returns a tree and what is on its disk.
func imported(t *testing.T, sources ...string) (*Tree, *filetree.File) {
	t.Helper()
	tree, err := Import(t.Context(), newCache(t), sources)
	if err != nil {
		t.Fatal(err)
	}
	return tree, onDisk(t, tree)
}

func onDisk(t *testing.T, tree *Tree) *filetree.File {
	t.Helper()
	var files section.Files
	t.Cleanup(func() { files.Close() })
	partition, err := tree.OpenPartition(&files)
	if err != nil {
		t.Fatal(err)
	}
	root, err := erofs.Read(partition)
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func TestEveryFormGivesTheSameTree(t *testing.T) {
	systemExt4, vendorExt4 := at.Ext4(t, asRoot), at.Ext4(t, vendor)
	systemEROFS, vendorEROFS := at.EROFS(t, system, "-zlz4hc"), at.EROFS(t, vendor)
	super := at.Super(at.Files{"system_a": systemEROFS, "system_b": "", "vendor_a": vendorExt4, "vendor_b": vendorEROFS[:4096]})
	sdkSystem := at.Disk(t, at.Files{"vbmeta": "AVB0", "super": at.Super(at.Files{"system": systemExt4})})
	sdkVendor := at.Disk(t, at.Files{"vendor": vendorExt4})
	sdk := at.Files{
		"system.img": sdkSystem, "vendor.img": sdkVendor, "build.prop": "ro.system.build.id=1\n", "source.properties": "Pkg.Revision=1\n",
		"kernel-ranchu": "x", "ramdisk.img": "x", "userdata.img": "x", "encryptionkey.img": "x", "data/misc/apns/apns-conf.xml": "x",
	}
	images := at.Files{
		"system.img": at.Sparse(t, systemExt4), "vendor.img": vendorEROFS,
		"boot.img": "ANDROID!", "system_other.img": "x", "super_empty.img": "x", "userdata.img": "x",
	}
	dump := at.Join(asRoot.Under("system"), vendor.Under("vendor"), at.Files{"README.md": "a dump"})
	inGit := maps.Clone(dump)
	for name, content := range dump {
		inGit[name] = strings.TrimPrefix(content, "-> ")
	}
	named := func(name string, files at.Files) string { return filepath.Join(at.Folder(t, files.Under(name)), name) }

	for name, sources := range map[string][]string{
		"a dump":                 {at.Folder(t, dump)},
		"a dump kept in git":     {at.Folder(t, inGit)},
		"a build's folder":       {at.Folder(t, at.Join(both, at.Files{"system.img": "stale", "super.img": "stale", "obj/a.o": ""}))},
		"pulled partitions":      {named("system", system), named("vendor", vendor)},
		"a folder in a folder":   {at.Folder(t, both.Under("device"))},
		"ext4":                   {at.File(t, "system.img", systemExt4), at.File(t, "vendor.img", vendorExt4)},
		"EROFS, with odd names":  {at.File(t, "a", systemEROFS), at.File(t, "b", vendorEROFS)},
		"sparse":                 {at.File(t, "system.img", at.Sparse(t, systemEROFS)), at.File(t, "vendor.img", at.Sparse(t, vendorExt4))},
		"super":                  {at.File(t, "super.img", super)},
		"sparse super":           {at.Folder(t, at.Files{"super.img": at.Sparse(t, super), "boot.img": "ANDROID!"})},
		"the SDK's":              {at.File(t, "system.img", sdkSystem), at.File(t, "vendor.img", sdkVendor)},
		"the SDK's zip":          {at.File(t, "sdk.zip", at.Zip(t, zip.Deflate, sdk.Under("x86_64")))},
		"the SDK's folder":       {at.Folder(t, sdk)},
		"a folder of images":     {at.Folder(t, images)},
		"images with odd names":  {at.Folder(t, at.Files{"gsi.img": systemExt4, "v.img": vendorEROFS, "boot.img": "ANDROID!"})},
		"a zip of images":        {at.File(t, "images.zip", at.Zip(t, zip.Store, images))},
		"a zip of a dump":        {at.File(t, "dump.zip", at.Zip(t, zip.Deflate, dump.Under("main")))},
		"a factory image":        {at.File(t, "f.zip", at.Zip(t, zip.Store, at.Files{"d/image-d.zip": at.Zip(t, zip.Deflate, images), "d/radio.img": "x"}))},
		"a source over another":  {at.Folder(t, at.Join(both, at.Files{"system/bin/toybox": "old"})), at.Folder(t, at.Files{"system/bin/toybox": program})},
		"an image with a folder": {at.Folder(t, at.Join(vendor.Under("vendor"), at.Files{"system.img": systemEROFS}))},
	} {
		t.Run(name, func(t *testing.T) { wantBoth(t, sources...) })
	}
}

// wantBoth checks that some sources give the system and the vendor partition, and nothing else.
func wantBoth(t *testing.T, sources ...string) {
	t.Helper()
	tree, root := imported(t, sources...)
	if tree.Arch != "arm64" || tree.SDK != 33 || len(tree.Warnings) > 0 {
		t.Errorf("the tree is %+v", tree)
	}
	if root.Find("system/vendor/bin/hw/hal") == nil {
		t.Fatal("/system/vendor does not lead to /vendor")
	}
	delete(root.Children, "apex")
	delete(root.Children["system"].Children, "vendor")
	at.Compare(t, at.Contents(t, root), both)
	if hal := root.Find("vendor/bin/hw/hal"); hal == nil || hal.Mode != 0o755 {
		t.Errorf("the HAL is not executable: %v", hal)
	}
}

func TestAPEXes(t *testing.T) {
	apex := func(name string, version uint64, content string) at.Files {
		return at.Join(at.Manifest(name, version), at.Files{"etc/content": content})
	}
	runtime := at.Join(at.Manifest("com.android.runtime", 1), at.Files{"bin/linker64": program})
	files := at.Join(
		apex("flat", 1, "flattened").Under("system/apex/flat.release"),
		at.Files{"system/apex/ten/apex_manifest.json": `{"name": "json", "version": 1}`, "system/apex/ten/etc/content": "Android 10's"},
		at.Files{
			"system/bin/toybox":           program,
			"system/apex/runtime.apex":    at.APEX(t, at.Ext4(t, runtime)),
			"system/apex/google.new.apex": at.APEX(t, at.Ext4(t, apex("twice", 2, "newer"))),
			"system/apex/old.apex":        at.APEX(t, at.Ext4(t, apex("twice", 1, "older"))),
			"vendor/apex/packed.capex":    at.CAPEX(t, at.APEX(t, at.EROFS(t, apex("compressed", 1, "compressed"), "-zlz4"))),
			"system/apex/cut.apex":        at.APEX(t, at.Ext4(t, runtime)[:100_000]),
			"system/apex/escapes.apex":    at.APEX(t, at.EROFS(t, apex("../system", 1, ""))),
			"system/apex/junk.capex":      "junk",
			"system/apex/split.apex.aa":   "PK",
			"system/apex/split.apex.ab":   "more",
			"system/apex/old.apex.xz":     "since restored",
		})
	tree, root := imported(t, at.Folder(t, files), at.File(t, "mine.apex", at.APEX(t, at.EROFS(t, apex("mine", 1, "a source")))))
	for name, want := range map[string]string{"flat": "flattened", "json": "Android 10's", "twice": "newer", "compressed": "compressed", "mine": "a source"} {
		if got := readText(root, "/apex/"+name+"/etc/content"); got != want {
			t.Errorf("/apex/%s has %q, want %q", name, got, want)
		}
	}
	if linker := root.Find("/system/bin/linker64"); linker == nil || linker.Mode != 0o755 {
		t.Errorf("the link to the runtime's linker leads to %v", linker)
	}
	want := []string{
		`split.apex" is left out: it is split`, `cut.apex" is left out: apex_payload.img: the ext4 image is truncated`,
		`the name "../system"`, `junk.capex" is left out: the zip`,
	}
	if !slices.EqualFunc(tree.Warnings, want, strings.Contains) {
		t.Errorf("the warnings are %q, want %q", tree.Warnings, want)
	}
}

func TestHwservicemanagerOfAndroid15(t *testing.T) {
	_, root := imported(t, at.Folder(t, at.Join(both, at.Files{"system_ext/bin/hwservicemanager": program})))
	for _, name := range []string{"/system/bin/hwservicemanager", "/system/system_ext/bin/hwservicemanager"} {
		if !root.Find(name).IsRegular() {
			t.Errorf("%s is missing", name)
		}
	}
}

func TestMissingLinkerIsNamed(t *testing.T) {
	tree, _ := imported(t, at.Folder(t, at.Files{"bin/toybox": program, "bin/linker64": "/apex/com.android.runtime/bin/linker64"}))
	want := []string{`/system/bin/linker64 is missing, so only static 64-bit programs will run; it is a link to "/apex/com.android.runtime/bin/`}
	if !slices.EqualFunc(tree.Warnings, want, strings.Contains) {
		t.Errorf("the warnings are %q", tree.Warnings)
	}
}

func TestBadSources(t *testing.T) {
	ext4 := at.Ext4(t, system)
	half := func(image string) string { return at.File(t, "system.img", image[:len(image)/2]) }
	nested := at.Zip(t, zip.Store, both)
	for range maxNesting {
		nested = at.Zip(t, zip.Store, at.Files{"inner.zip": nested})
	}
	stored := at.Zip(t, zip.Store, both)
	for source, want := range map[string]string{
		"":                                       "is empty",
		filepath.Join(t.TempDir(), "absent"):     "absent: no such file",
		t.TempDir():                              "no partition of Android",
		os.DevNull:                               "only 0 bytes",
		at.Folder(t, vendor):                     "no system partition",
		at.File(t, "x", ext4[4096:]):             "not an ext4, EROFS",
		half(ext4):                               "the ext4 image is truncated",
		half(at.EROFS(t, system)):                "the EROFS image is truncated",
		half(at.Sparse(t, ext4)):                 "the sparse image is truncated",
		half(at.Super(at.Files{"system": ext4})): `partition "system": the super partition is truncated`,
		half(at.Disk(t, at.Files{"system": ext4})): "the disk is truncated",
		half(stored): "the zip archive is truncated",
		at.File(t, "z", strings.Replace(stored, "the C", "THE C", 1)):             "/system/lib64/libc.so: zip: checksum error",
		at.File(t, "z", at.Zip(t, zip.Store, at.Files{"../../system/bin/x": ""})): "leads out of the archive",
		at.File(t, "z", at.Zip(t, zip.Store, at.Files{"/system/bin/x": ""})):      "leads out of the archive",
		at.File(t, "z", at.Zip(t, zip.Store, at.Files{"payload.bin": ""})):        "payload.bin: it is not",
		at.File(t, "z", nested): "nest deeper than 8",
	} {
		wantRefusal(t, source, want)
	}
}

func wantRefusal(t *testing.T, source, want string) {
	t.Helper()
	c := newCache(t)
	if _, err := Import(t.Context(), c, []string{source}); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("Import: %v, want %q", err, want)
	}
	if usage, _ := c.Usage(); len(usage) > 0 {
		t.Errorf("%q left %v in the cache", want, usage)
	}
}

func TestCache(t *testing.T) {
	c, dir := newCache(t), at.Folder(t, both)
	var imports atomic.Int32
	ctx := progress.With(t.Context(), func(string) func() {
		imports.Add(1)
		return func() {}
	})
	var disk string
	step := func(what string, change error, wantImports int32, wantNewPath bool) {
		t.Helper()
		if change != nil {
			t.Fatal(change)
		}
		imports.Store(0)
		disks := make([]string, 4)
		var all sync.WaitGroup
		for i := range disks {
			all.Go(func() {
				if tree, err := Import(ctx, c, []string{dir}); err != nil {
					t.Error(err)
				} else {
					disks[i] = tree.Disk
				}
			})
		}
		all.Wait()
		kept, _ := filepath.Glob(filepath.Join(filepath.Dir(disks[0]), "../*/*.img"))
		if imports.Load() != wantImports || (disks[0] != disk) != wantNewPath || !slices.Equal(slices.Compact(disks), kept) {
			t.Errorf("%s: %d imports gave %q after %q, and the cache has %q", what, imports.Load(), disks, disk, kept)
		}
		disk = disks[0]
	}
	step("at first", nil, 1, true)
	step("unchanged", nil, 0, false)
	step("a file beside the partitions", os.WriteFile(filepath.Join(dir, "notes"), nil, 0o644), 0, false)

	hal := filepath.Join(dir, "vendor/bin/hw/hal")
	before, err := os.Stat(hal)
	if err != nil {
		t.Fatal(err)
	}
	step("a file that was written again", os.WriteFile(hal, []byte(program), 0), 0, false)
	edit := errors.Join(os.WriteFile(hal, []byte(strings.ToUpper(program[:len(program)-1])+"!"), 0), os.Chtimes(hal, before.ModTime(), before.ModTime()))
	step("an edit that keeps the time", edit, 1, true)
	step("a removed file", os.Remove(hal), 1, true)
	step("a damaged disk", errors.Join(os.Chmod(disk, 0o644), os.Truncate(disk, 4096)), 1, false)
}
