package rcroot

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/rc/stock"
)

type files map[string]string

func (f files) with(more files) files {
	all := maps.Clone(f)
	maps.Copy(all, more)
	return all
}

func (f files) write(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range f {
		name = filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func (f files) open(t *testing.T, given map[string]string) *Firmware {
	t.Helper()
	firmware, err := Open(f.write(t), given)
	if err != nil {
		t.Fatal(err)
	}
	return firmware
}

const hw = "vendor/etc/init/hw/"

var twoBoards = files{
	"system/etc/init/hw/init.rc": "import /vendor/etc/init/hw/init.${ro.hardware}.rc\n",
	hw + "init.a.rc":             "import /vendor/etc/init/hw/init.common.rc",
	hw + "init.b.rc":             "",
	hw + "init.b.usb.rc":         "",
	hw + "init.common.rc":        "",
}

func TestIsFirmware(t *testing.T) {
	for name, c := range map[string]struct {
		files files
		want  bool
	}{
		"partitions":         {twoBoards, true},
		"system as root":     {files{"init.rc": "", "system/build.prop": ""}, true},
		"a vendor partition": {files{"build.prop": "ro.vendor.build.id=1", "etc/init/a.rc": ""}, true},
		"top-level scripts":  {files{"init.rc": "", "build.prop": "", "etc/hosts": ""}, false},
		"a ramdisk":          {files{"init.rc": "", "system/bin/sh": ""}, false},
		"a device's sources": {files{"conf/init.a.rc": "", "vendor/Android.bp": ""}, false},
	} {
		if got := IsFirmware(c.files.write(t)); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestTheBoardIsFoundOrAskedFor(t *testing.T) {
	for name, c := range map[string]struct {
		more  files
		given map[string]string
		want  string
	}{
		"no hint":            {nil, nil, "give --prop ro.hardware=VALUE, one of: a, b"},
		"the user's":         {files{"vendor/build.prop": "ro.product.board=a"}, map[string]string{hardware: "b"}, "b"},
		"the user's ro.boot": {nil, map[string]string{bootHardware: "b"}, "b"},
		"build.prop":         {files{"vendor/build.prop": "ro.hardware=b"}, nil, "b"},
		"the product":        {files{"vendor/build.prop": "ro.product.vendor.device=b"}, nil, "b"},
		"the command line":   {files{"boot/info": "cmdline='quiet androidboot.hardware=a'"}, nil, "a"},
		"the fstab":          {files{"vendor/etc/fstab.b": ""}, nil, "b"},
		"one imports other":  {files{hw + "init.b.rc": "import /vendor/etc/init/hw/init.a.rc"}, nil, "b"},
	} {
		f := twoBoards.with(c.more).open(t, c.given)
		if got := f.Properties[hardware]; f.Unsure == nil && got != c.want || f.Unsure != nil && !strings.HasSuffix(f.Unsure.Error(), ": a, b") {
			t.Errorf("%s: ro.hardware is %q (%v), want %s", name, got, f.Unsure, c.want)
		}
		if asked := f.Unsure != nil; asked != strings.HasPrefix(c.want, "give") {
			t.Errorf("%s: asked: %v", name, f.Unsure)
		}
	}
}

func TestThePlatformFitsEveryPath(t *testing.T) {
	f := twoBoards.with(files{
		hw + "init.a.rc":       "import /vendor/etc/init/hw/init.${ro.boot.hardware.platform}.rc",
		hw + "init.soc.rc":     "on fs\nmount_all /vendor/etc/fstab.${ro.boot.hardware.platform}",
		"vendor/etc/fstab.soc": "/dev/a /a ext4 ro slotselect",
		"vendor/build.prop":    "ro.product.board=a\nimport /vendor/${ro.boot.hardware.platform}.prop\nro.adb.secure=1\nro.product.cpu.abi=mips",
		"vendor/soc.prop":      "ro.soc=1",
	}).open(t, nil)
	props := f.GuestProperties()
	for name, want := range map[string]string{
		hardware: "a", platform: "soc", slotSuffix: "_a", "ro.soc": "1", "ro.zygote": "zygote64", "ro.adb.secure": "", "ro.product.cpu.abi": "",
	} {
		if props[name] != want {
			t.Errorf("%s is %q, want %q", name, props[name], want)
		}
	}
}

func TestOfSeveralFstabsThePlatformsIsTaken(t *testing.T) {
	f := twoBoards.with(files{
		hw + "init.a.rc":           "on fs\nmount_all --early",
		"vendor/etc/fstab.soc":     "",
		"vendor/etc/fstab.persist": "",
		"vendor/build.prop":        "ro.product.board=a\nro.board.platform=soc",
	}).open(t, nil)
	if got := f.GuestProperties()[fstabSuffix]; got != "soc" {
		t.Errorf("%s is %q, with the notes %q", fstabSuffix, got, f.Notes)
	}
}

func TestOurDaemonsKeepTheirScripts(t *testing.T) {
	guest := files{
		"init.rc":                 "import /init.${ro.zygote}.rc",
		"system/etc/init/logd.rc": "service logd /system/bin/logd\n  user logd\nservice again /system/bin/logd -r\non fs\n  start logd",
		"system/etc/ueventd.rc":   "/dev/a 0600 root root",
	}.open(t, nil).GuestFiles(stock.FS)
	for name, want := range map[string]string{
		"/system/etc/init/logd.rc":          "",
		"/system/etc/init/logd.firmware.rc": "\n\n\non fs\n  start logd",
		"/system/etc/ueventd.rc":            "",
		"/ueventd.rc":                       "/dev/a 0600 root root\n",
		topScript:                           "import /init.rc\n",
		"/init.zygote64.rc":                 "import /system/etc/init/hw/init.zygote64.rc\n",
	} {
		if got := string(guest[name]); got != want {
			t.Errorf("%s holds %q, want %q", name, got, want)
		}
	}
}

func TestCheck(t *testing.T) {
	f := twoBoards.with(files{
		hw + "init.common.rc":        "on init\nmount_all /vendor/etc/fstab.${ro.hardware}",
		hw + "init.b.rc":             "on init\nstarrt unread",
		"vendor/odm/etc/init/odm.rc": "on init\nchmod x /a",
		"vendor/build.prop":          "bad name=1",
	}).open(t, map[string]string{hardware: "a"})
	problems, err := f.Check(stock.FS)
	got := strings.ReplaceAll(fmt.Sprint(problems), f.dir+"/", "")
	for _, want := range []string{
		hw + "init.common.rc:2: warning: mount_all fails: there is no fstab /vendor/etc/fstab.a",
		hw + "init.b.rc:2: error: unknown command",
		"vendor/odm/etc/init/odm.rc:2: error: bad mode",
		"vendor/build.prop:1: error: bad property name",
	} {
		if err != nil || len(problems) != 4 || !strings.Contains(got, want) {
			t.Errorf("got %s, %v\nwant %s", got, err, want)
		}
	}
}

func TestSkippedBoard(t *testing.T) {
	dir := files{"init.rc": "import /init.${ro.hardware}.rc", "init.goldfish.rc": "", "init.usb.rc": "", "init.zygote32.rc": ""}.write(t)
	if err := SkippedBoard(dir, nil); err == nil || !strings.HasSuffix(err.Error(), "one of: goldfish") {
		t.Errorf("got %v", err)
	}
	if err := SkippedBoard(dir, rc.Properties{hardware: "other"}); err != nil {
		t.Errorf("with ro.hardware given: %v", err)
	}
}

func TestAGenericSystemImageGetsAVendorsVersion(t *testing.T) {
	generic := files{
		"system/build.prop":           "ro.build.version.sdk=35\n",
		"system/etc/init/init.gsi.rc": "import /system/etc/gsi/init.vndk-${ro.vndk.version:-nodef}.rc\n",
	}
	for want, f := range map[string]files{
		"35": generic,
		"33": generic.with(files{"vendor/build.prop": "ro.vndk.version=33\n"}),
		"":   generic.with(files{"system/etc/init/init.gsi.rc": ""}),
	} {
		if got := f.open(t, nil).GuestProperties()["ro.vndk.version"]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
