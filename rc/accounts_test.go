package rc

import "testing"

func TestADevicesOwnAccounts(t *testing.T) {
	root := files{
		"/vendor/etc/passwd": "vendor_rfs::2903:2903::/:/bin/sh\nsystem::0:0::/:/bin/sh\n",
		"/odm/etc/group":     "odm_x::6501:\n",
		"/ueventd.rc":        "/dev/a 0660 vendor_rfs odm_x",
		initRC: `service s /s vendor_rfs
user vendor_rfs
group system odm_x
on boot
exec - vendor_rfs -- /p vendor_rfs`,
	}
	config := mustLoad(t, root, nil)
	s := config.Services[0]
	wantEqual(t, []uint32{s.UID, s.GID, s.Groups[0]}, []uint32{2903, 1000, 6501})
	wantEqual(t, s.Args[1], "vendor_rfs")
	wantEqual(t, config.Actions[0].Commands[0].String(), "exec - 2903 -- /p vendor_rfs")
	rules, _ := LoadDeviceRules(root.fs(), unset)
	wantEqual(t, rules.Dev[0].Owner, Owner{2903, 6501})
}
