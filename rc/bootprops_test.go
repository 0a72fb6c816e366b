package rc

import "testing"

func TestBootProperties(t *testing.T) {
	props, problems := BootProperties(files{
		"/system/build.prop": "ro.a=system\n b = x = #y \nro.hardware=file\nro.boot.x=file\nro.revision=7\nc=1\nc?=2\nd?=3\n" +
			"import /${ro.boot.sku}.prop e.*\nctl.start=x\nbad name=1\nstray\n",
		"/eu.prop":                    "e.one=1\nf=filtered\n",
		"/vendor/build.prop":          "ro.a=vendor\nro.b=vendor",
		"/proc/bootconfig":            "androidboot.list = \"a\", \"b\"\n",
		"/system/etc/prop.d/1.qprop":  "ro.b=\"first\"\nro.boot.y=\"host\"",
		"/system/etc/prop.d/2.qprop":  `ro.b=" last\n"`,
		"/system/etc/prop.d/3.qprop":  "# qprop 2\nro.b=\"future\"",
		"/system/etc/prop.d/notes.md": "not read",
	}.fs(), `quiet androidboot.hardware=board androidboot.sku=eu androidboot.x="a b" androidboot.x=again androidboot.y=kernel`+"\n")
	wantEqual(t, props, Properties{
		"ro.a": "vendor", "ro.b": " last\n", "b": "x = #y", "c": "1", "d": "3", "e.one": "1",
		"ro.boot.hardware": "board", "ro.boot.sku": "eu", "ro.boot.x": "a b", "ro.boot.y": "host", "ro.boot.list": "a,b",
		"ro.hardware": "board", "ro.revision": "7", "ro.bootmode": "unknown", "ro.baseband": "unknown", "ro.bootloader": "unknown",
	})
	wantProblems(t, problems, `3.qprop:1: error: …"qprop 2"`, ":10: error: ctl.start is a request", ":11: error: bad property name", ":12: warning: line ignored")
}
