package ueventd

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
	"github.com/zygoboot/zygoboot/rc"
)

func namerFor(t *testing.T, text string) namer {
	t.Helper()
	rules, problems := devicerules.Load(fstest.MapFS{"ueventd.rc": {Data: []byte(text)}}, rc.Properties{}.Get)
	if err := problems.Err(); err != nil {
		t.Fatal(err)
	}
	return namer{rules: rules}
}

func TestNodePath(t *testing.T) {
	n := namerFor(t, "subsystem sound\ndirname /dev/snd\nsubsystem heap\ndevname uevent_devname\nsubsystem uio\ndevname sys_name\ndriver special\ndirname /dev/special")
	for want, e := range map[string]uevent{
		"/dev/block/mmcblk0p2": {subsystem: "block", devpath: "/devices/x/block/mmcblk0/mmcblk0p2", devname: "mmcblk0p2"},
		"/dev/tun":             {subsystem: "misc", devpath: "/devices/virtual/misc/tun", devname: "net/tun"},
		"/dev/snd/timer":       {subsystem: "sound", devpath: "/devices/virtual/sound/timer"},
		"/dev/heap/system":     {subsystem: "heap", devpath: "/devices/virtual/heap/0", devname: "heap/system"},
		"/dev/etc/passwd":      {subsystem: "uio", devpath: "/devices/x/uio/uio0"},
		"/dev/special/x0":      {subsystem: "sound", driver: "special", devpath: "/devices/x0"},
		"/dev/bus/usb/001/002": {subsystem: "usb", devpath: "/devices/x/usb1/1-1", devname: "bus/usb/001/002"},
	} {
		if got := n.nodePath(e, func(string) string { return "../../etc/passwd" }); got != want {
			t.Errorf("%+v is at %s, want %s", e, got, want)
		}
	}
}

func TestBlockLinks(t *testing.T) {
	sd := disk{bus: "platform", controller: "soc/mmc", label: "label"}
	for _, c := range []struct {
		namer
		partname string
		disk     disk
		want     string // below /dev/block
	}{
		{namer{}, "userdata", sd, "platform/soc/mmc/sda1 platform/soc/mmc/by-name/userdata by-name/userdata"},
		{namer{}, "", sd, "platform/soc/mmc/sda1 platform/soc/mmc/by-name/label by-name/label"},
		{namer{}, "", disk{}, ""},
		{namer{}, "userdata", disk{withheld: []string{"userdata"}}, ""},
		{namer{}, "", disk{label: "userdata", withheld: []string{"userdata"}}, ""},
		{namer{}, "media", disk{withheld: []string{"userdata"}}, "by-name/media"},
		{namer{}, "../EFI system", disk{}, "by-name/.._EFI_system"},
		{namer{}, "..", disk{}, "by-name/__"},
		{namer{}, "", disk{mapperName: "system_a"}, "mapper/system_a"},
		{namer{partitionMap: "sdb,a;sda1,cache"}, "", disk{}, "by-name/cache"},
		{namer{bootDevices: []string{"soc/ufs"}}, "x", sd, "platform/soc/mmc/sda1 platform/soc/mmc/by-name/x"},
	} {
		links := c.blockLinks(uevent{devpath: "/devices/x/sda/sda1", partname: c.partname}, c.disk)
		if got := strings.ReplaceAll(strings.Join(links, " "), "/dev/block/", ""); got != c.want {
			t.Errorf("%q on %+v:\ngot  %s\nwant %s", c.partname, c.disk, got, c.want)
		}
	}
}

func TestControllerOf(t *testing.T) {
	busOf := func(devpath string) string {
		if strings.HasSuffix(devpath, "/soc") || strings.HasSuffix(devpath, ".mmc") {
			return "platform"
		}
		return "other"
	}
	for devpath, want := range map[string]string{
		"/devices/platform/soc/3f202000.mmc/mmc_host/mmc0/block/mmcblk0": "platform soc/3f202000.mmc",
		"/devices/pci0000:00/0000:00:03.0/virtio0/block/vda":             "pci pci0000:00/0000:00:03.0",
		"/devices/virtual/block/loop0":                                   " ",
	} {
		if bus, controller := controllerOf(devpath, busOf); bus+" "+controller != want {
			t.Errorf("%s hangs from %s %s, want %s", devpath, bus, controller, want)
		}
	}
}

func TestRulesMatchAnyName(t *testing.T) {
	n := namerFor(t, `/dev/block/* 0600 root root
/dev/block/by-name/misc 0660 root system
/sys/class/leds/* brightness 0664 root root
/sys/devices/x/* enable 0664 root root
/sys/bus/usb/devices/* other 0664 root root`)
	if rule, _ := n.nodeRule("/dev/block/sda1", "/dev/block/by-name/misc"); rule.Mode != 0o660 {
		t.Errorf("the last rule did not win: %+v", rule)
	}
	if rule, ok := n.nodeRule("/dev/null"); ok {
		t.Errorf("/dev/null matches %+v", rule)
	}
	var attributes []string
	for _, rule := range n.attributeRules(uevent{subsystem: "leds", devpath: "/devices/x/leds/red"}) {
		attributes = append(attributes, rule.Attribute)
	}
	if !slices.Equal(attributes, []string{"brightness", "enable"}) {
		t.Errorf("attributes = %q", attributes)
	}
}
