package release_test

import (
	"archive/zip"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const (
	releasedApp = "com.example.released"
	appFolder   = "/data/app/" + releasedApp

	// startApp prints the line that the app logs once system_server has resumed it.
	startApp = "am start -W -n " + releasedApp + "/.Main >/dev/null && logcat -m 1 -v raw -e resumed -s System.out | grep resumed"
)

// TestApps runs an app that a release packed, both as that release installed it and as today's pm does.
//
// The app's program has megabytes, so it is in no fixture. The release's own
// command, built from its commit, packs it again for each test.
func TestApps(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out the tests that build a release")
	}
	write := func(t *testing.T, archive string) {
		installed := zygoboot(t, "run", boottest.X86, "--file", packApp(t, *record)+":/vendor/app.apk", "--exec",
			"pm install /vendor/app.apk >/dev/null && rm "+appFolder+"/program && tar -cz -C /data app")
		must(t, os.WriteFile(archive, []byte(installed), 0o644))
	}
	eachRelease(t, "installed-app.tar.gz", write, func(t *testing.T, archive string) {
		apk := packApp(t, filepath.Base(filepath.Dir(archive)))
		disk := filepath.Join(t.TempDir(), "data.img")
		zygoboot(t, "run", boottest.X86, "--data", disk,
			"--file", archive+":/vendor/installed.tar.gz", "--file", programOf(t, apk)+":/vendor/program",
			"--exec", "tar -xzf /vendor/installed.tar.gz -C /data && install -m 755 /vendor/program "+appFolder)

		got := zygoboot(t, "run", boottest.X86, "--data", disk, "--file", apk+":/vendor/app.apk", "--exec", strings.Join([]string{
			startApp, "pm uninstall " + releasedApp, "logcat -c", "pm install /vendor/app.apk", startApp,
		}, " && "))
		if want := "resumed\nSuccess\nSuccess\nresumed\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

// packApp returns the file that a release's `app pack` writes.
func packApp(t *testing.T, release string) string {
	t.Helper()
	source, module := t.TempDir(), t.TempDir()
	for name, text := range map[string]string{
		"go.mod": "module example.com/released\n\ngo 1.26\n",
		"system.hcl": `target "qemu-x86_64" {
			app "` + releasedApp + `" { package = "./" }
		}`,
		"app.go": `package released

			import "fmt"
			import "github.com/zygoboot/zygoboot/boot/app"

			func init() {
				main := app.Activity{Name: ".Main", OnResume: func(*app.Instance) { fmt.Println("resumed") }}
				app.Register(app.App{Package: "` + releasedApp + `", Activities: []app.Activity{main}})
			}`,
	} {
		must(t, os.WriteFile(filepath.Join(module, name), []byte(text), 0o644))
	}
	runIn(t, boottest.Root(t), "git", "archive", "--output", filepath.Join(source, "source.tar"), release)
	runIn(t, source, "tar", "--extract", "--file", "source.tar")
	runIn(t, source, "go", "build", "-o", "zygoboot", "./tools/zygoboot")
	runIn(t, module, filepath.Join(source, "zygoboot"), "app", "pack", releasedApp, "--target", boottest.X86, "-o", "app.apk")
	return filepath.Join(module, "app.apk")
}

// programOf copies the program out of a packed app.
func programOf(t *testing.T, apk string) string {
	t.Helper()
	archive, err := zip.OpenReader(apk)
	must(t, err)
	defer archive.Close()
	program, err := fs.ReadFile(archive, "program")
	must(t, err)
	return boottest.WriteFile(t, "program", string(program))
}

// runIn runs a program of the host, which must succeed.
func runIn(t *testing.T, dir, program string, args ...string) {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	if r := boottest.Run(t, cmd); r.Status != 0 {
		t.Fatalf("%s %q: %v", program, args, r)
	}
}
