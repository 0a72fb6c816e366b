package rc

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

func TestBootProperties(t *testing.T) {
	props, problems := BootProperties(langtest.Files{
		"/system/build.prop": "ro.a=system\n b = x = #y \nro.hardware=file\nro.boot.x=file\nro.revision=7\nc=1\nc?=2\nd?=3\n" +
			"import /${ro.boot.sku}.prop e.*\nctl.start=x\nbad name=1\nstray\n",
		"/eu.prop":                    "e.one=1\nf=filtered\n",
		"/vendor/build.prop":          "ro.a=vendor\nro.b=vendor",
		"/proc/bootconfig":            "androidboot.list = \"a\", \"b\"\n",
		"/system/etc/prop.d/1.qprop":  "ro.b=\"first\"\nro.boot.y=\"host\"",
		"/system/etc/prop.d/2.qprop":  `ro.b=" last\n"`,
		"/system/etc/prop.d/3.qprop":  "# qprop 2\nro.b=\"future\"",
		"/system/etc/prop.d/notes.md": "not read",
	}.FS(), `quiet androidboot.hardware=board androidboot.sku=eu androidboot.x="a b" androidboot.x=again androidboot.y=kernel`+"\n")
	langtest.WantEqual(t, props, Properties{
		"ro.a": "vendor", "ro.b": " last\n", "b": "x = #y", "c": "1", "d": "3", "e.one": "1",
		"ro.boot.hardware": "board", "ro.boot.sku": "eu", "ro.boot.x": "a b", "ro.boot.y": "host", "ro.boot.list": "a,b",
		"ro.hardware": "board", "ro.revision": "7", "ro.bootmode": "unknown", "ro.baseband": "unknown", "ro.bootloader": "unknown",
	})
	langtest.WantProblems(t, problems, `3.qprop:1: error: …"qprop 2"`, ":10: error: ctl.start is a request", ":11: error: bad property name", ":12: warning: line ignored")
}

func TestEveryPropertyFileIsRead(t *testing.T) {
	names := []string{
		"/default.prop", "/system/etc/prop.default", "/system/build.prop", "/system_ext/build.prop", "/system_dlkm/etc/build.prop",
		"/vendor/default.prop", "/vendor/build.prop", "/vendor_dlkm/etc/build.prop", "/odm_dlkm/etc/build.prop", "/odm/default.prop",
		"/odm/build.prop", "/product/etc/build.prop", "/factory/factory.prop",
	}
	root := langtest.Files{}
	for _, name := range names {
		root[name] = "ro.last=" + name
		props, _ := BootProperties(root.FS(), "")
		langtest.WantEqual(t, props["ro.last"], name)
	}
	props, _ := BootProperties(langtest.Files{"/odm/build.prop": "ro.old=1", "/odm/etc/build.prop": ""}.FS(), "")
	langtest.WantEqual(t, props["ro.old"], "")
}

func TestDeviceTreeProperties(t *testing.T) {
	const node = "/proc/device-tree/firmware/android/"
	root := langtest.Files{
		node + "compatible": "android,firmware\x00", node + "name": "android\x00", node + "hardware": "acme,board\x00",
		node + "fstab/compatible": "android,fstab\x00", "/proc/device-tree/serial-number": "1234\x00",
	}
	props, problems := BootProperties(root.FS(), "androidboot.hardware=cmdline")
	langtest.WantProblems(t, problems)
	langtest.WantEqual(t, []string{props["ro.hardware"], props["ro.serialno"], props["ro.boot.name"]}, []string{"acme.board", "1234", ""})

	root[node+"compatible"] = "other\x00"
	props, _ = BootProperties(root.FS(), "androidboot.hardware=cmdline androidboot.serialno=5")
	langtest.WantEqual(t, []string{props["ro.hardware"], props["ro.serialno"]}, []string{"cmdline", "5"})
}

func TestDerivedProperties(t *testing.T) {
	const product = "ro.product.system.model=S\nro.product.vendor.model=V\nro.product.odm.brand=B\n"
	for text, want := range map[string]Properties{
		product:                        {"ro.product.model": "V", "ro.product.brand": "B", "ro.build.fingerprint": ""},
		product + "ro.product.model=M": {"ro.product.model": "M"},
		product + "ro.product.property_source_order=system,vendor": {"ro.product.model": "S", "ro.product.brand": ""},
		product + "ro.product.property_source_order=system,nosuch": {"ro.product.model": "V"},
		product + "ro.build.legacy.id=L\nro.boot.vbmeta.digest=0123456789\nro.build.version.release=12\nro.build.type=user": {
			"ro.build.id": "L.01234567", "ro.build.fingerprint": "B/unknown/unknown:12/L.01234567/unknown:user/unknown",
		},
		"ro.build.version.sdk=35":                              {"ro.vendor.api_level": "202404"},
		"ro.build.version.sdk=33\nro.board.first_api_level=30": {"ro.vendor.api_level": "30"},
	} {
		props, _ := BootProperties(langtest.Files{"/system/build.prop": text}.FS(), "")
		for name, value := range want {
			if props[name] != value {
				t.Errorf("%s is %q, want %q, from:\n%s", name, props[name], value, text)
			}
		}
	}
}

func FuzzProperties(f *testing.F) {
	f.Add("a=b\nimport /system/build.prop\nc?=\"d\"\n", `androidboot.a="b c"`)
	f.Fuzz(func(t *testing.T, text, cmdline string) {
		props, _ := BootProperties(langtest.Files{"/system/build.prop": text, "/system/etc/prop.d/a.qprop": text, "/proc/bootconfig": text}.FS(), cmdline)
		for name, value := range props {
			if err := sysprop.CheckInitial(name, value); err != nil {
				t.Error(err)
			}
		}
	})
}
