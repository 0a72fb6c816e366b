package android

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/control/dialectname"
	"github.com/zygoboot/zygoboot/internal/pagesize"
)

// libbinder exports symbols, and methods of BpServiceManager. A method that ends in * returns android.os.Service.
func libbinder(words string) string {
	const name, binder, union = "ERKNSt3__112basic_stringIcNS2_11char_traitsIcEENS2_9allocatorIcEEEE", "PNS_2spINS_7IBinderEEE", "PNS0_7ServiceE"
	symbols := []string{"_ZN7android21defaultServiceManagerEv", "_ZN7android2os16BpServiceManagerC1ERKNS_2spINS_7IBinderEEE"}
	for word := range strings.FieldsSeq(words) {
		method, isUnion := strings.CutSuffix(word, "*")
		switch start := fmt.Sprint("_ZN7android2os16BpServiceManager", len(method), method, name); {
		case strings.HasPrefix(word, "_Z"):
			symbols = append(symbols, word)
		case isUnion:
			symbols = append(symbols, start+union)
		default:
			symbols = append(symbols, start+binder)
		}
	}
	return at.Library(pagesize.Large, symbols...)
}

const (
	of10 = " _ZN7android14IPCThreadState23setCallingWorkSourceUidEj"
	of11 = of10 + " _ZN7android8internal9Stability9markVintfEPNS_7IBinderE addService listServices registerForNotifications" +
		" unregisterForNotifications isDeclared registerClientCallback tryUnregisterService"
	of12 = of11 + " getDeclaredInstances updatableViaApex getServiceDebugInfo"
	of13 = of12 + " getConnectionInfo"
	of14 = of13 + " getUpdatableNames"

	category = " _ZN7android8internal9Stability8Category11debugStringEv"
	metadata = " _ZN7android2os19ServiceWithMetadata14readFromParcelEPKNS_6ParcelE"
	plain    = " getService checkService"
)

func TestDialectsAreToldBySymbols(t *testing.T) {
	var seen []string
	for _, c := range []struct{ symbols, want string }{
		{"", "9"},
		{of10, "10"},
		{of11 + plain, "11"},
		{of12 + plain + category, "12"},
		{of13 + plain, "13"},
		{of14 + plain, "14"},
		{of14 + " getService* checkService*", "15-qpr1-beta"},
		{of14 + " getService getService2* checkService*", "15-qpr1"},
		{of14 + " getService getService2* checkService*" + metadata, "15-qpr2"},
		{of14 + plain + " getService2* checkService2*" + metadata, "16"},
		{of14 + plain + " getService2* checkService2* checkServiceAccess" + metadata, "16"},
	} {
		if got, differences := nearestDialect(readMarks(libbinder(c.symbols))); got != c.want || len(differences) > 0 {
			t.Errorf("got %s %q, want %s", got, differences, c.want)
		}
		seen = append(seen, c.want)
	}
	if !slices.Equal(slices.Compact(seen), dialectname.All[:]) {
		t.Errorf("the guest has the dialects %q, and the host %q", dialectname.All, seen)
	}
}

func TestDialectOfATree(t *testing.T) {
	const system, vndk = "system/lib64/libbinder.so", "system/apex/vndk"
	qpr1 := libbinder(of14 + " getService getService2* checkService*")
	for name, c := range map[string]struct {
		files                   at.Files
		system, vendor, warning string
	}{
		"the build's id does not count": {files: at.Files{system: qpr1, "system/build.prop": "ro.build.version.sdk=35\nro.build.id=BP1A.1\n"}, system: "15-qpr1"},
		"a 32-bit tree":                 {files: at.Files{"system/lib/libbinder.so": qpr1}, system: "15-qpr1"},
		"with no library, the level":    {system: "13"},
		"the vendor's own":              {files: at.Files{system: qpr1, "vendor/lib64/libbinder.so": libbinder(of14 + plain)}, system: "15-qpr1", vendor: "14"},
		"the VNDK's": {
			files: at.Join(at.Files{"vendor/build.prop": "ro.vndk.version=Sv2\n"},
				at.Join(at.Manifest("com.android.vndk.vSv2", 1), at.Files{"lib64/libbinder.so": libbinder(of12 + plain + category)}).Under(vndk)),
			system: "13", vendor: "12",
		},
		"an older vendor with no library": {files: at.Files{"vendor/build.prop": "ro.vndk.version=30\n"}, system: "13", vendor: "11"},
		"a new method": {
			files:  at.Files{system: libbinder(of14 + plain + " getService2* checkService2* getService3*" + metadata)},
			system: "16", warning: "unlike the dialect 16, it has getService3 as a union;",
		},
		"hidden methods": {files: at.Files{system: libbinder(of10 + " _ZN7android8internal9Stability9markVintfE")}, system: "13", warning: "its symbols do not name"},
		"a damaged file": {files: at.Files{system: qpr1[:100]}, system: "13", warning: "does not know"},
	} {
		t.Run(name, func(t *testing.T) {
			tree, _ := imported(t, at.Folder(t, at.Join(both, c.files)))
			if got := strings.Join(tree.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("got the warnings %q, want %q", got, c.warning)
			}
			props := setUp(t, Guest{}, c.files).props
			if system, vendor := props["ro.android.binder"], props["ro.android.vndbinder"]; system != c.system || vendor != c.vendor {
				t.Errorf("got %q and %q, want %q and %q", system, vendor, c.system, c.vendor)
			}
		})
	}
}

func TestSharedMemory(t *testing.T) {
	const (
		of9  = "/dev/ashmem\x00"
		of13 = of9 + "sys.use_memfd\x00ro.vndk.version\x00"
		of15 = of9 + "sys.use_memfd\x00ro.treble.enabled\x00"
		of16 = of15 + "ioctl(ASHMEM_GET_SIZE): %d != buf_size: %zd , no ashmem-memfd compat support\x00"
	)
	for _, c := range []struct{ libcutils, props, vndk, advice string }{
		{of9, "", "", "bullseye"},
		{of13, "", "33", ""},
		{of13, "ro.vndk.version=30", "30", ""},
		{of13, "ro.vndk.version=28", "28", "bullseye"},
		{of15, "ro.treble.enabled=true", "", ""},
		{of15, "ro.treble.enabled=false", "", "bullseye"},
		{of16, "ro.treble.enabled=true", "", "Android's own kernel"},
	} {
		files := at.Files{"system/lib64/libcutils.so": c.libcutils, "vendor/build.prop": c.props + "\n"}
		tree, _ := imported(t, at.Folder(t, at.Join(both, files)))
		if got := tree.WithoutAshmem(); !strings.Contains(got, c.advice) || c.advice == "" && got != "" {
			t.Errorf("%q: got the advice %q", c, got)
		}
		if props := setUp(t, Guest{}, files).props; props["sys.use_memfd"] != "true" || props["ro.vndk.version"] != c.vndk {
			t.Errorf("%q: got %v", c, props)
		}
	}
}

func TestPageSizes(t *testing.T) {
	small, large := at.Library(pagesize.Small), at.Library(pagesize.Large)
	aligned := at.Files{"system/bin/linker64": large, "system/lib64/libc.so": large, "system/bin/toybox": at.Library(64 << 10)}
	for name, c := range map[string]struct {
		files at.Files
		want  Traits
	}{
		"all aligned":     {},
		"the linker":      {at.Files{"system/bin/linker64": small}, Traits{NeedsSmallPages: true}},
		"the C library":   {at.Files{"system/lib64/libc.so": small}, Traits{NeedsSmallPages: true}},
		"an old vendor":   {at.Files{"vendor/bin/hw/hal": small, "vendor/lib64/a.so": small}, Traits{SmallPageFiles: 2, SmallPageExample: "/vendor/bin/hw/hal"}},
		"but no firmware": {at.Files{"vendor/firmware/dsp.elf": small}, Traits{}},
	} {
		if tree, _ := imported(t, at.Folder(t, at.Join(aligned, c.files))); tree.Traits != c.want {
			t.Errorf("%s: got %+v, want %+v", name, tree.Traits, c.want)
		}
	}
}

func TestWhatLibvintfReads(t *testing.T) {
	framework := at.Files{"system/etc/vintf/manifest.xml": "<manifest/>"}
	_, root := imported(t, at.Folder(t, at.Join(both, at.Manifest("a", 1).Under("system_ext/apex/a"), at.Manifest("b", 1).Under("vendor/apex/b"))))
	list := strings.Split(readText(root, "apex/apex-info-list.xml"), "\n")
	if !strings.Contains(list[2], `partition="SYSTEM_EXT"`) || !strings.Contains(list[3], `partition="VENDOR"`) {
		t.Errorf("got %q", list)
	}

	alone := setUp(t, Guest{}, framework)
	alone.wantIn(t, "/vendor/etc/vintf/manifest.xml", `<manifest version="1.0" type="device"/>`)
	if alone.props["apex.all.ready"] != "true" {
		t.Error("apex.all.ready is not set")
	}
	for _, own := range []string{"vendor/etc/vintf/manifest.xml", "vendor/manifest.xml"} {
		if _, hides := setUp(t, Guest{}, at.Join(framework, at.Files{own: "<manifest/>"})).Files["/vendor/etc/vintf/manifest.xml"]; hides {
			t.Errorf("%s is hidden", own)
		}
	}
}

func TestBionicDoesNotReadOurAccounts(t *testing.T) {
	ours, err := initramfs.System{Arch: initramfs.ARM64}.Tree()
	if err != nil {
		t.Fatal(err)
	}
	files := setUp(t, Guest{}, nil).Files
	for _, name := range []string{"/system/etc/passwd", "/system/etc/group"} {
		if link := files[name]; link.Mode.Type() != fs.ModeSymlink || !slices.Equal(files[string(link.Data)].Data, ours[name].Data) {
			t.Errorf("%s is no link to a copy of the guest's", name)
		}
	}
}

func TestArchitectureVariant(t *testing.T) {
	for _, c := range []struct {
		cpu  string
		sdk  int
		want string
	}{
		{"", 21, "armv8-a"}, {"kryo", 34, "armv8-a"}, {"kryo385", 32, "armv8-2a"}, {"generic", 30, "armv8-2a"},
		{"", 0, ""}, {"", 32, ""}, {"generic", 35, ""}, {"cortex-a55", 34, ""},
	} {
		if got := architectureVariant(c.cpu, c.sdk); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
