package images

import (
	"fmt"
	"strings"
	"testing"
)

func TestTwoUsersNeverShareAnID(t *testing.T) {
	const script = "service a /system/bin/sh\n user vendor_svc29\nservice b /system/bin/sh\n user vendor_svc32\n"
	for passwd, want := range map[string]string{
		"":                            "two.rc:4: error: vendor_svc29 and vendor_svc32 would share the id 5719; give one of them another in /vendor/etc/passwd",
		"vendor_svc32::2901:2901::/:": "<nil>",
	} {
		hcl := fmt.Sprintf("target \"qemu-arm64\" {\nscripts = [\"two.rc\"]\nfile \"/vendor/etc/passwd\" { content = %q }\n}\n", passwd)
		inProject(t, map[string]string{"two.rc": script, "t.hcl": hcl})
		if _, _, err := checked(LoadOptions{Dir: "."}, "qemu-arm64"); !strings.HasSuffix(fmt.Sprint(err), want) {
			t.Errorf("with %q: got %v, want %s", passwd, err, want)
		}
	}
}
