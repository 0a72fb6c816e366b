package init_test

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// androidReleases holds what each release's own rootdir needs in order to boot, with no wait passed.
var androidReleases = []struct {
	folder   string
	props    map[string]string
	standIn  string // one of the services that have no program here
	encrypts bool   // so its /data cannot be on a disk
}{
	{"android-2.3.7", map[string]string{"ro.zygote": "zygote64"}, "vold", false},
	{"android-7.1.2", nil, "healthd", false},
	{"android-12.0.0", map[string]string{
		"apexd.status": "activated", "odsign.key.done": "1", "odsign.verification.done": "1", "ro.crypto.state": "unsupported",
	}, "boringssl_self_test64", true},
}

func TestAndroidScripts(t *testing.T) { testAndroidScripts(t, boottest.X86, true) }

func testAndroidScripts(t *testing.T, target string, onDisk bool) {
	corpus := filepath.Join(boottest.Root(t), "..", "shared", "rc-corpus")
	if _, err := os.Stat(corpus); err != nil {
		t.Skipf("Android's scripts are no part of this project, and are not beside it: %v", err)
	}
	for _, release := range androidReleases {
		t.Run(release.folder, func(t *testing.T) {
			o := boottest.Options{
				Target: target, RCRoot: filepath.Join(corpus, release.folder), StandIns: true,
				Scripts: []string{"testdata/vendor.rc"}, Props: maps.Clone(release.props),
			}
			dataType, onDisk := "tmpfs", onDisk && !release.encrypts
			if onDisk {
				o.Data, dataType = filepath.Join(t.TempDir(), "data.img"), "ext4"
			}
			g := guest{boottest.Boot(t, o)}
			g.await(t, control.Service, release.standIn, "")
			g.expect(t, "ps -A", "system_server", "com.zygoboot.launcher")
			g.expect(t, "cat /proc/mounts", "/ rootfs ro", "/data "+dataType+" rw")
			g.awaitProperty(t, "init.svc.logd", "running")
			if onDisk {
				g.expect(t, "setprop persist.test 1; cat /data/property/persistent_properties", "persist.test")
			}
			g.Eventually(t, "logcat -d -s init | grep \"'"+release.standIn+"' runs a stand-in\"")
			g.Eventually(t, "logcat -d -s init | grep sys.boot_completed=1")
			if err := g.PowerOff(boottest.Context(t)); err != nil {
				t.Error(err)
			}
		})
	}
}
