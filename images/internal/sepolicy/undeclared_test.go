package sepolicy

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

func TestAllUndeclaredNamesAreReportedAtOnce(t *testing.T) {
	_, err := build(t, newCache(t), files{
		"a.te": `type a, domain, chip_attribute;
			chip_macro(a, { other })
			allow a { chip_file -chip_except sysfs_leds }:chip_class read;
			userdebug_or_eng(` + "`" + `
				allow a proc:file read; # not chip_log
				allow a chip_log:file chip_perms;
			')
			hal_client_domain(a, hal_chip)
			allowxperm a self:socket ioctl { 0xc300-0xc305 chip_ioctls };`,
		"b.te":              "allow a chip_file:file read;\ntype_transition a proc:file chip_made \"name\";",
		"file_contexts":     "/a u:object_r:chip_file:s0\n/b u:object_r:chip_exec:s0\n/c <<none>>",
		"genfs_contexts":    "genfscon sysfs /a u:object_r:chip_sysfs:s0",
		"property_contexts": "a. u:object_r:chip_prop:s0",
	})
	if err == nil {
		t.Fatal("it compiled")
	}
	var got []string
	for text := range strings.Lines(err.Error()) {
		m := regexp.MustCompile(`/([\w.]+:\d+): .*?(\w*chip_\w+)`).FindStringSubmatch(text)
		if m == nil {
			t.Fatalf("it also says %s", text)
		}
		got = append(got, m[1]+" "+m[2])
	}
	want := []string{
		"a.te:1 chip_attribute", "a.te:2 chip_macro", "a.te:3 chip_file", "a.te:3 chip_except", "a.te:3 chip_class",
		"a.te:6 chip_log", "a.te:6 chip_perms", "a.te:8 hal_chip_client", "a.te:9 chip_ioctls", "b.te:2 chip_made",
		"file_contexts:2 chip_exec", "genfs_contexts:1 chip_sysfs", "property_contexts:1 chip_prop",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestTwoLabelsForOneThingAreAMistake(t *testing.T) {
	const one, other = " u:object_r:vendor_file:s0\n", " u:object_r:system_file:s0\n"
	c := newCache(t)
	for _, added := range []files{
		{"file_contexts": "/a" + one + "/a" + other},
		{"file_contexts": "/a(/.*)? -d" + one + "/a(/.*)? <<none>> # of any kind"},
		{"file_contexts": "/a" + one, "vendor_file_contexts": "\n/a" + other},
		{"genfs_contexts": "genfscon sysfs /a" + one + "genfscon sysfs /a" + other},
		{"property_contexts": "a." + one + "a. u:object_r:system_file:s0 prefix"},
		{"service_contexts": "a" + one + "a" + other},
		{"hwservice_contexts": "a::IA" + one + "a::IA" + other},
		{"seapp_contexts": "user=_app name=a domain=priv_app\nname=a user=_app domain=system_app"},
	} {
		_, err := build(t, c, added)
		if err == nil || !regexp.MustCompile(`_contexts:2: this labels .*_contexts:1 labels it as`).MatchString(err.Error()) {
			t.Errorf("%q: got %v", added, err)
		}
	}

	// These repeat a label, label different things, or replace a stock label.
	tree, err := build(t, c, files{
		"file_contexts":     "/a" + one + "/a" + one + "/b -d" + one + "/b --" + other + "/dev/kmsg" + one,
		"genfs_contexts":    strings.Repeat("genfscon proc /kmsg u:object_r:proc_net:s0\n", 2),
		"property_contexts": "a" + one + "a u:object_r:system_file:s0 exact string",
	})
	if err != nil {
		t.Fatal(err)
	}
	labels, err := selabel.ParseFiles("", string(tree[selabel.FilesPath].Data))
	if got := labels.Lookup("/dev/kmsg", 0); err != nil || selabel.Type(got) != "vendor_file" {
		t.Errorf("/dev/kmsg is %s, %v", got, err)
	}
	expectText(t, decompile(t, tree), []string{`"/kmsg" u:object_r:proc_net`}, []string{"object_r:proc_kmsg"})
}
