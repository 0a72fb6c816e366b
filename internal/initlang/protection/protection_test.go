package protection

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/rc"
)

func TestBelow(t *testing.T) {
	props := rc.Properties{"folder": "/data/named"}
	for _, c := range []struct{ command, flags, want string }{
		{"mkdir /data/a 0700 root root encryption=Require", "", "encryption=Require"},
		{"mkdir //data/a/b 0700 root root key=ref encryption=DeleteIfNecessary", "", "encryption=DeleteIfNecessary"},
		{"mkdir ${folder} 0700 root root encryption=Require", "", "encryption=Require"},
		{"mkdir /data/a 0700 root root encryption=Attempt", "", ""},
		{"mkdir /data/a 0700 root root encryption=None", "", ""},
		{"mkdir /data_mirror 0700 root root encryption=Require", "", ""},
		{"mount_all /fstab --early", "latemount,fileencryption=aes-256-xts,keydirectory=/metadata", "fileencryption,keydirectory"},
		{"mount_all /fstab", "forceencrypt=footer", "forceencrypt"},
		{"mount_all /fstab", "encryptable=footer,avb", ""},
		{"swapon_all /fstab", "forceencrypt=footer", ""},
	} {
		root := langtest.Files{langtest.InitRC: "on never\n" + c.command, "/fstab": "/dev/sda /data ext4 noatime wait," + c.flags}.FS()
		config, err := rc.Load(root, props.Get)
		if err != nil {
			t.Fatal(err)
		}
		if demand, _ := Below("/data", root, config.Actions, props.Get); demand.Word != c.want {
			t.Errorf("%s, with %q: got %q, want %q", c.command, c.flags, demand.Word, c.want)
		}
	}
}
