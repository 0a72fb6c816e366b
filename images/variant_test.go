package images

import (
	"strings"
	"testing"
)

func TestVariant(t *testing.T) {
	const user = "variant = \"user\"\n"
	for _, c := range []struct{ body, file, want string }{
		{"", "system/build.prop", "ro.build.type=userdebug\n"},
		{`variant = "userdebug"`, "system/etc/init/console.rc", "service console"},
		{user, "system/build.prop", "ro.build.type=user\n"},
		{user, "system/build.prop", "ro.console.autostart=0\nro.debuggable=0\n"},
		{user, "system/etc/init/console.rc", "does not exist"},
		{user, "system/etc/init/hostlink.rc", "does not exist"},
		{user, "system/bin/su", "does not exist"},
		{user + `properties = { "ro.debuggable" = "1" }`, "", "means ro.debuggable=0"},
		{user + `properties = { "ro.adb.user" = "root" }`, "", "means ro.adb.user=shell"},
		{`variant = "usr"`, "", `there is no variant "usr"`},
	} {
		if got := guestFile(t, c.body, c.file); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
