package images

import (
	"io/fs"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
)

// guestFile returns a file of a target with that body, or else the error's text.
func guestFile(t *testing.T, body, name string) string {
	t.Helper()
	target, err := mine(t, body, map[string]string{"key.pub": strings.Repeat("A", 699) + "="})
	var root fs.FS
	if err == nil {
		root, _, err = new(Builder).FS(t.Context(), target, initramfs.Overlay{})
	}
	var data []byte
	if err == nil {
		data, err = fs.ReadFile(root, name)
	}
	if err != nil {
		return err.Error()
	}
	return string(data)
}

func TestNetworkBlock(t *testing.T) {
	static := func(address, gateway string) string {
		return "interface \"eth0\" {\naddress = \"" + address + "\"\ngateway = \"" + gateway + "\"\n}"
	}
	for block, want := range map[string]string{
		`dns = ["10.0.0.1", "fd00::1"]`:                `"DNS":["10.0.0.1","fd00::1"]`,
		`ntp = ["a.test", "10.0.0.1:1123", "fd00::1"]`: `"NTP":["a.test","10.0.0.1:1123","fd00::1"]`,
		`interface "eth0.7" {}`:                        `[{"Name":"eth0.7"}]`,
		static("10.0.0.5/24", "10.0.0.1"):              `{"Name":"eth0","Address":"10.0.0.5/24","Gateway":"10.0.0.1"}`,
		static("10.0.0.0/31", "10.0.0.1"):              `"Address":"10.0.0.0/31"`,
		static("10.0.0.5/32", "172.16.0.1"):            `"Gateway":"172.16.0.1"`,

		`hostname = "my gate"`:                           `"my gate" cannot name a host`,
		`hostname = "-a"`:                                "cannot name a host",
		`hostname = "a.` + strings.Repeat("a", 63) + `"`: "up to 64",
		`dns = ["dns.test"]`:                             "not a name server's address",
		`dns = ["fe80::1%a\nb"]`:                         "not a name server's address",
		`dns = split(",", "::1,::2,::3,::4")`:            "only the first 3",
		`ntp = split(",", "a,b,c,d,e,f,g,h,i")`:          "at most 8 time servers",
		`ntp = ["ntp://a.test"]`:                         "not a time server's",
		`ntp = [""]`:                                     "not a time server's",
		`interface "lo" {}`:                              "not the name of a wired interface",
		`interface "eth 0" {}`:                           "not the name of a wired interface",
		"interface \"a\" {}\ninterface \"a\" {}":         "interface a is defined twice",
		static("10.0.0.5", ""):                           "with the length of its prefix",
		static("10.0.0.0/24", ""):                        "no host of 10.0.0.0/24",
		static("10.0.0.255/24", ""):                      "no host of 10.0.0.0/24",
		static("127.0.0.5/8", ""):                        "no host of",
		static("fd00::5/64", ""):                         "not for IPv4",
		static("", "10.0.0.1"):                           "the gateway comes from DHCP",
		static("10.0.0.5/24", "10.0.1.1"):                "another host of 10.0.0.0/24",
		static("10.0.0.5/24", "10.0.0.5"):                "another host of 10.0.0.0/24",
		static("10.0.0.5/24", "router"):                  "another host of 10.0.0.0/24",
	} {
		if got := guestFile(t, "network {\n"+block+"\n}", "system/etc/netd.json"); !strings.Contains(got, want) {
			t.Errorf("%s\ngot %s\nwant %s", block, got, want)
		}
	}
}

func TestWhoHasNetd(t *testing.T) {
	for body, want := range map[string]string{
		"":                           "does not exist",
		"network {}":                 "service netd",
		`adb { keys = ["key.pub"] }`: "service netd",
	} {
		if got := guestFile(t, body, "system/etc/init/network.rc"); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", body, got)
		}
	}
}

func TestTheTimeOfTheBuild(t *testing.T) {
	for epoch, want := range map[string]string{
		"":           "ro.clock.earliest=1767225600\n",
		"1900000000": "ro.clock.earliest=1900000000\n",
		"today":      `is "today"; want the seconds since 1970`,
	} {
		t.Setenv("SOURCE_DATE_EPOCH", epoch)
		if got := guestFile(t, "network {}", "system/build.prop"); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", epoch, got)
		}
	}
}
