package rc

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
)

func TestADevicesOwnAccounts(t *testing.T) {
	root := langtest.Files{
		"/vendor/etc/passwd": "vendor_rfs::2903:2903::/:/bin/sh\nsystem::0:0::/:/bin/sh\n",
		"/odm/etc/group":     "odm_x::6501:\n",
		"/ueventd.rc":        "/dev/a 0660 vendor_rfs odm_x",
		langtest.InitRC: `service s /s vendor_rfs
user vendor_rfs
group system odm_x
on boot
exec - vendor_rfs -- /p vendor_rfs`,
	}
	config := mustLoad(t, root, nil)
	s := config.Services[0]
	langtest.WantEqual(t, []uint32{s.UID, s.GID, s.Groups[0]}, []uint32{2903, 1000, 6501})
	langtest.WantEqual(t, s.Args[1], "vendor_rfs")
	langtest.WantEqual(t, config.Actions[0].Commands[0].String(), "exec - 2903 -- /p vendor_rfs")
	rules, _ := devicerules.Load(root.FS(), langtest.Unset)
	langtest.WantEqual(t, rules.Dev[0].Owner, argument.Owner{UID: 2903, GID: 6501})
}
