package framework_test

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control/apk"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// pack returns an app of testdata/apps as a file.
func pack(t testing.TB, target, app string) []byte {
	t.Helper()
	file := filepath.Join(t.TempDir(), "app.apk")
	if r := boottest.Zygoboot(t, "app", "pack", app, "--config", appsConfig(t), "--target", target, "-o", file); r.Status != 0 {
		t.Fatal(r)
	}
	packed, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return packed
}

// inGuest puts each file at /vendor/NAME.apk.
func inGuest(t testing.TB, files map[string][]byte) (copies []initramfs.Copy) {
	for name, data := range files {
		copies = append(copies, initramfs.Copy{Source: boottest.WriteFile(t, name, string(data)), Path: "/vendor/" + name + ".apk"})
	}
	return copies
}

func TestInstall(t *testing.T) {
	good := pack(t, "apps", lone)
	damaged := bytes.Clone(good)
	damaged[len(damaged)/2] ^= 1
	var android, foreign bytes.Buffer
	archive := zip.NewWriter(&android)
	if _, err := archive.Create("AndroidManifest.xml"); err != nil || archive.Close() != nil {
		t.Fatal("writing a zip:", err)
	}
	if err := apk.Write(&foreign, apk.Manifest{Package: lone, ABI: "arm64-v8a"}, nil); err != nil {
		t.Fatal(err)
	}
	options := boottest.Options{
		Data:  filepath.Join(t.TempDir(), "data.img"),
		Props: map[string]string{"ro.hw_timeout_multiplier": "3"},
		Files: inGuest(t, map[string][]byte{
			"good": good, "broken": pack(t, "broken", lone), "settings": pack(t, "apps", settings),
			"damaged": damaged, "short": good[:1000], "android": android.Bytes(), "foreign": foreign.Bytes(),
		}),
	}
	g := guest{boottest.Boot(t, options)}

	g.expect(t, "su shell pm install /vendor/good.apk", "^Success$")
	listed := g.expect(t, "pm list packages -3 -f -U", `^(package:/data/app/test.lone=test.lone uid:\d+)$`)[0]
	g.tell(t, lone, "write", "kept")

	t.Run("a bad file is refused, and the app stays", func(t *testing.T) {
		for file, reason := range map[string]string{
			"android.apk": "INSTALL_FAILED_INVALID_APK: it is an Android APK",
			"foreign.apk": "INSTALL_FAILED_NO_MATCHING_ABIS: it is built for arm64-v8a",
			"damaged.apk": "INSTALL_FAILED_INVALID_APK: the file is damaged",
			"short.apk":   "INSTALL_FAILED_INVALID_APK: the file is damaged",
			"broken.apk":  "INSTALL_FAILED_INVALID_APK: .*panic: no licence key",
			"good.apk -R": "INSTALL_FAILED_ALREADY_EXISTS",
		} {
			g.expect(t, "! pm install /vendor/"+file, `^Failure \[`+reason+`[^\n]*\]$`)
		}
		g.expect(t, "! su 10000 pm install /vendor/good.apk", "Permission Denial")
		g.expect(t, "am start -W -n test.lone/.Do; ls -A /data/app", "Status: ok.*\ntest.lone$")
	})
	t.Run("a new version replaces the running one", func(t *testing.T) {
		old := g.process(t, lone).PID
		g.expect(t, "cat /vendor/good.apk | cmd package install -r -", "^Success$")
		g.awaitGone(t, old)
		g.printed(t, "test.lone received android.intent.action.MY_PACKAGE_REPLACED map[]")
	})
	t.Run("an app of the image is updated, and comes back", func(t *testing.T) {
		const start = " && am start -W -n " + settings + "/.Main && pm path " + settings
		g.expect(t, "pm install /vendor/settings.apk"+start, "package:/data/app/"+settings+"$")
		g.expect(t, "pm uninstall "+settings+start, "package:/system/app/"+settings+"$")
		g.expect(t, "! pm uninstall "+settings, "part of the image")
	})

	// The plug is pulled in the middle of an install, with no sync.
	g.Sh(t, "settings put system volume 7")
	g.Sh(t, "(while pm install /vendor/good.apk; do :; done) >/dev/null 2>&1 </dev/null &")
	g.Eventually(t, "test -e /data/app/.staging/program")
	g.Close()
	g = guest{boottest.Boot(t, options)}

	t.Run("the app, its uid and the settings survive a power cut", func(t *testing.T) {
		g.expect(t, "pm list packages -3 -f -U; ls -A /data/app; settings get system volume", "^"+listed+"\ntest.lone\n7$")
		g.printed(t, "test.lone received android.intent.action.BOOT_COMPLETED map[]")
		g.Sh(t, "test -f /data/data/test.lone/folder/kept")
	})
	t.Run("uninstall", func(t *testing.T) {
		g.expect(t, "pm uninstall test.lone; pm list packages -3; ls -A /data/app; ! pidof test.lone", "^Success$")
		g.Sh(t, "! test -e /data/data/test.lone")
		g.expect(t, "! pm uninstall test.lone", `^Failure \[DELETE_FAILED_INTERNAL_ERROR: test.lone is not installed\]$`)
		g.expect(t, "pm install /vendor/good.apk && pm list packages -3 -f -U", "\n"+listed+"$")
	})
}
