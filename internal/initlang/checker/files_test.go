package checker

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
)

func TestCheckFiles(t *testing.T) {
	const service = "service s /s\n"
	deep := langtest.Files{}
	for i := range importer.MaxDepth + 5 {
		deep[fmt.Sprintf("d/%d.rc", i)] = fmt.Sprintf("import /%d.rc", i+1)
	}
	for _, c := range []struct {
		name  string
		files langtest.Files
		check string // the folder d, if empty
		want  []string
	}{
		{"duplicates in a folder", langtest.Files{"d/a.rc": service, "d/b.rc": service}, "", []string{`d/b.rc:1: error: duplicate service "s"…d/a.rc:1`}},
		{"override", langtest.Files{"d/a.rc": service + "override", "d/b.rc": service}, "", nil},
		{"zygote variants", langtest.Files{"d/init.zygote32.rc": service, "d/init.zygote64.rc": service}, "", nil},
		{"a variant that imports another", langtest.Files{"d/init.zygote64.rc": service, "d/init.zygote64_32.rc": "import /hw/init.zygote64.rc\n" + service}, "", []string{"error: duplicate"}},
		{"chosen by a property", langtest.Files{"d/init.rc": "import /${ro.hardware}.x.rc", "d/a.x.rc": service, "d/b.x.rc": service}, "", nil},
		{"recovery", langtest.Files{"d/init.a.rc": service, "d/init.recovery.a.rc": service}, "", nil},
		{"two boards", langtest.Files{"d/init.a.rc": service, "d/init.b.rc": service}, "", []string{"warning: …if a boot imports both"}},
		{"two devices", langtest.Files{"d/1/a.rc": service, "d/2/a.rc": service}, "", nil},
		{"two partitions", langtest.Files{"d/system/etc/init/a.rc": service, "d/vendor/etc/init/a.rc": service}, "", []string{"error: duplicate"}},
		{"cycle", langtest.Files{"d/a.rc": "import /vendor/etc/init/b.rc", "d/b.rc": "import /d/a.rc"}, "d/a.rc", []string{"d/b.rc:1: error: import cycle: d/a.rc -> d/b.rc -> d/a.rc"}},
		{"importing itself", langtest.Files{"d/init.rc": "import /init.rc"}, "", []string{"import cycle"}},
		{"importing a namesake", langtest.Files{"d/ueventd.rc": "import /vendor/etc/ueventd.rc"}, "", nil},
		{"no search of the host", langtest.Files{"d/a.rc": "import /${a}\nimport /${a}.rc", "e/bad.rc": "x", "bad.rc": "x"}, "", nil},
		{"depth", deep, "d/0.rc", []string{"limit of 64"}},
		{"names from elsewhere", langtest.Files{"d/a.rc": "on post-fs-data\nstart stock\nstart s\ntrigger mine", "d/b.rc": service + "on mine\nstart s"}, "", nil},
		{"each kind", langtest.Files{
			"d/a.prop": "a b=1", "d/fstab.a": "a b", "d/nodes.rc": "/dev/a 9 0 0", "d/ueventd.rc": "service ueventd /u\nuser nosuch",
			"d/power.rc": strings.Repeat("NV_MAX 1\n", 30), "d/notes.txt": "x", "d/.git/x.rc": "x", "d/fstab.cpp": "x",
		}, "", []string{"a.prop:1: error: bad property", "fstab.a:1: error", "nodes.rc:1: error: bad mode", "power.rc:1: warning: not checked", "ueventd.rc:2: error: unknown user"}},
		{"an absent fstab", langtest.Files{"d/a.rc": "on fs\nmount_all /vendor/etc/fstab.a"}, "", []string{"a.rc:2: warning: …no fstab"}},
		{"an fstab's source", langtest.Files{"d/a.rc": "on fs\nmount_all /etc/fstab.a\nmount_all", "d/fstab.a.in": ""}, "d/a.rc", nil},
		{"an installed fstab", langtest.Files{"d/etc/init/a.rc": "on fs\nmount_all /etc/fstab.a", "d/etc/fstab.a": ""}, "d/etc/init", nil},
		{"one interface twice", langtest.Files{
			"d/a.rc": "service a /a\ninterface aidl x", "d/b.rc": "service b /b\ninterface aidl x", "d/e/c.rc": "service c /c\ninterface aidl x",
		}, "", []string{"b.rc:2: warning: …belongs to"}},
		{"nothing to check", langtest.Files{"d/notes.txt": ""}, "", []string{"d: error: the folder holds no"}},
		{"no such file", langtest.Files{}, "gone.rc", []string{"gone.rc: error: file does not exist"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			system := langtest.Files{"/system/etc/init/stock.rc": "service stock /s\non boot\nclass_start default"}.FS()
			langtest.WantProblems(t, Files(c.files.FS(), []string{cmp.Or(c.check, "d")}, strings.Clone, system), c.want...)
		})
	}
}
