package pm

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/internal/control/apk"
)

// describeText takes a program for its own declaration.
func describeText(app *App) (packages.Manifest, error) {
	text, err := os.ReadFile(filepath.Join(app.Dir, packages.ProgramFile))
	if err != nil {
		return packages.Manifest{}, err
	}
	return packages.ParseDeclaration(app.Name, text)
}

// reboot starts a package manager over data, with the app a.stock in its image.
func reboot(t *testing.T, data string) *Manager {
	t.Helper()
	image := packages.Scan(fstest.MapFS{"a.stock/abis": {Data: []byte("x86\n")}}, []packages.Manifest{{Name: "a.stock"}})
	m, err := New(image, []string{"x86"}, data, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// stage takes an app whose one activity is named after its version.
func stage(t *testing.T, m *Manager, manifest apk.Manifest, version string) (*Staged, error) {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "a.apk"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := apk.Write(file, manifest, fmt.Appendf(nil, "activity %q\nend\n", version)); err != nil {
		t.Fatal(err)
	}
	return m.Stage(file)
}

// install leaves out the last step, Discard, as a power cut might.
func install(t *testing.T, m *Manager, name, version string) error {
	t.Helper()
	staged, err := stage(t, m, apk.Manifest{Package: name, ABI: "x86"}, version)
	if err != nil {
		t.Fatal(err)
	}
	app, err := m.Prepare(staged.Package)
	if err != nil {
		t.Fatal(err)
	}
	return staged.Commit(app, describeText)
}

func expectApp(t *testing.T, m *Manager, name, want string) {
	t.Helper()
	got := "none"
	if app := m.App(name); app != nil {
		got = fmt.Sprintf("uid=%d system=%t", app.UID, app.System)
		for _, c := range app.Components {
			got += " " + c.Name.Class
		}
	}
	if got != want {
		t.Errorf("%s is %q, want %q; rejected: %v", name, got, want, m.Rejected)
	}
}

func TestEachStepOfAnInstallLeavesOneVersion(t *testing.T) {
	data := t.TempDir()
	if err := install(t, reboot(t, data), "a.new", "v.One"); err != nil {
		t.Fatal(err)
	}
	if _, err := stage(t, reboot(t, data), apk.Manifest{Package: "a.new", ABI: "x86"}, "v.Staged"); err != nil {
		t.Fatal(err)
	}
	expectApp(t, reboot(t, data), "a.new", "uid=10001 system=false v.One")
	if err := install(t, reboot(t, data), "a.new", "not a class"); err == nil {
		t.Error("a bad declaration was installed")
	}
	expectApp(t, reboot(t, data), "a.new", "uid=10001 system=false v.One")
	if err := install(t, reboot(t, data), "a.new", "v.Two"); err != nil {
		t.Fatal(err)
	}
	expectApp(t, reboot(t, data), "a.new", "uid=10001 system=false v.Two")
	if folders, _ := os.ReadDir(filepath.Join(data, "app")); len(folders) != 1 {
		t.Errorf("a boot left %v", folders)
	}

	if err := errors.Join(reboot(t, data).Remove("a.new"), install(t, reboot(t, data), "a.later", "v.One")); err != nil {
		t.Fatal(err)
	}
	expectApp(t, reboot(t, data), "a.new", "none")
	expectApp(t, reboot(t, data), "a.later", "uid=10002 system=false v.One")
}

func TestAnUpdateHidesTheImagesAppOnlyWhileItIsUsable(t *testing.T) {
	data := t.TempDir()
	if err := install(t, reboot(t, data), "a.stock", "v.Two"); err != nil {
		t.Fatal(err)
	}
	expectApp(t, reboot(t, data), "a.stock", "uid=10000 system=true v.Two")
	if err := os.WriteFile(filepath.Join(data, "app/a.stock/manifest"), []byte("zygoboot-app 2\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	m := reboot(t, data)
	expectApp(t, m, "a.stock", "uid=10000 system=true")
	if len(m.Rejected) != 1 || !errors.Is(m.Rejected[0].Err, apk.ErrVersion) || !m.IsInstalled("a.stock") {
		t.Errorf("rejected: %v; kept: %t", m.Rejected, m.IsInstalled("a.stock"))
	}
}

func TestStageRefuses(t *testing.T) {
	m := reboot(t, t.TempDir())
	for want, manifest := range map[string]apk.Manifest{
		"INSTALL_FAILED_NO_MATCHING_ABIS: it is built for arm64-v8a": {Package: "a.b", ABI: "arm64-v8a"},
		"INSTALL_PARSE_FAILED_BAD_PACKAGE_NAME":                      {Package: "../a.b", ABI: "x86"},
	} {
		if _, err := stage(t, m, manifest, "v.One"); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
