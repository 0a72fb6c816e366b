package androidsdk

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// manager answers as sdkmanager does, and notes its arguments and its input.
const manager = `#!/bin/sh
root=${2#--sdk_root=}
echo "$1$(cat)" >>"$root/asked"
printf '[===   ] 10%% Computing updates...\r'
case $1 in
*google_apis_playstore*) echo 'Accept? (y/N): Skipping following packages as the license is not accepted:' ;;
*android-99*) echo "Warning: Failed to find package '$1'" >&2; exit 1 ;;
*) folder=$root/$(echo "$1" | tr ';' /); mkdir -p "$folder"; : >"$folder/system.img" ;;
esac
`

const managerPath = "cmdline-tools/latest/bin/sdkmanager"

func newSDK(t *testing.T) (root string, c cache.Cache) {
	root = at.Folder(t, at.Files{managerPath: manager, "licenses/android-sdk-license": "hash", "asked": ""})
	t.Setenv("ANDROID_HOME", root)
	c, err := cache.Open(t.TempDir())
	if err != nil || os.Chmod(filepath.Join(root, managerPath), 0o755) != nil {
		t.Fatal(err)
	}
	return root, c
}

func TestAnAbsentImageIsInstalledOnce(t *testing.T) {
	root, c := newSDK(t)
	for _, want := range [][3]string{
		{"sdk:34", "x86_64", "android-34/default/x86_64"},
		{"sdk:36.1:google_apis", "arm64", "android-36.1/google_apis/arm64-v8a"},
	} {
		var all sync.WaitGroup
		for range 4 {
			all.Go(func() {
				if got, err := Folder(t.Context(), c, want[0], want[1]); err != nil || got != root+"/system-images/"+want[2] {
					t.Errorf("%s: got %q, %v", want[0], got, err)
				}
			})
		}
		all.Wait()
	}
	const want = "system-images;android-34;default;x86_64\nsystem-images;android-36.1;google_apis;arm64-v8a\n"
	if got := at.Read(t, root+"/asked"); got != want {
		t.Errorf("sdkmanager was asked %q", got)
	}
}

func TestRefusals(t *testing.T) {
	root, c := newSDK(t)
	refuses := func(source, want string) {
		t.Helper()
		if _, err := Folder(t.Context(), c, source, "x86_64"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", source, err, want)
		}
	}
	accept := "run: " + root + "/" + managerPath + " --sdk_root=" + root + " --licenses"
	refuses("sdk:34:google_apis_playstore", accept)
	refuses("sdk:99", "shows the images that exist\nWarning: Failed to find package")

	asked := at.Read(t, root+"/asked")
	for _, source := range []string{"sdk:", "sdk:new", "sdk:34:", "sdk:34:../x", "sdk:34:a;b", "sdk:--licenses"} {
		refuses(source, "write sdk:LEVEL")
	}
	if err := os.RemoveAll(root + "/licenses"); err != nil {
		t.Fatal(err)
	}
	refuses("sdk:34", accept)
	if at.Read(t, root+"/asked") != asked {
		t.Error("sdkmanager was run with a bad name, or with no licence")
	}

	t.Setenv("PATH", t.TempDir())
	t.Setenv("ANDROID_HOME", t.TempDir())
	refuses("sdk:34", "there is no sdkmanager")
	for _, name := range []string{"ANDROID_HOME", "ANDROID_SDK_ROOT"} {
		t.Setenv(name, "")
	}
	t.Setenv("HOME", t.TempDir())
	refuses("sdk:34", "name its folder in ANDROID_HOME")
}

func TestSplitList(t *testing.T) {
	for list, want := range map[string][]string{
		"":                          nil,
		"sdk":                       {"sdk"},
		"a.img:b":                   {"a.img", "b"},
		"sdk:34":                    {"sdk:34"},
		"sdk:34:./hal":              {"sdk:34", "./hal"},
		"sdk:34:vendor.img":         {"sdk:34", "vendor.img"},
		"/a:sdk:34:google_apis:hal": {"/a", "sdk:34:google_apis", "hal"},
	} {
		if got := SplitList(list); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", list, got, want)
		}
	}
}

func TestAnInstalledImageOfTheABIWillDo(t *testing.T) {
	root, c := newSDK(t)
	for _, step := range [][3]string{
		{"sdk:34:google_apis", "x86_64", "google_apis/x86_64"},
		{"sdk:34:android-wear", "arm64", "android-wear/arm64-v8a"},
		{"sdk:34", "x86_64", "google_apis/x86_64"},
		{"sdk:34", "arm64", "default/arm64-v8a"},
		{"sdk:34:default", "x86_64", "default/x86_64"},
		{"sdk:34", "x86_64", "default/x86_64"},
	} {
		if got, err := Folder(t.Context(), c, step[0], step[1]); err != nil || got != root+"/system-images/android-34/"+step[2] {
			t.Errorf("%q: got %q, %v", step, got, err)
		}
	}
}

func TestAManagerThatAcceptsLicencesIsRunOnlyForAcceptedOnes(t *testing.T) {
	root, c := newSDK(t)
	write := func(name, content string) {
		if err := os.WriteFile(filepath.Join(root, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want := func(isRun bool, source string) {
		t.Helper()
		write("asked", "")
		_, err := Folder(t.Context(), c, source, "arm64")
		if wasRun := at.Read(t, root+"/asked") != ""; wasRun != isRun || isRun != (err == nil) {
			t.Errorf("%s: sdkmanager ran: %t; %v", source, wasRun, err)
		} else if !isRun && !strings.Contains(err.Error(), "--sdk_root="+root+" 'system-images;android-") {
			t.Errorf("%s: no command in %q", source, err)
		}
	}
	write("cmdline-tools/latest/source.properties", "Pkg.Revision=22.0\n")
	want(true, "sdk:33:google_apis")
	write("cmdline-tools/latest/source.properties", "Pkg.Path=cmdline-tools;23.0\r\nPkg.Revision=23.0\r\n")
	want(true, "sdk:34")
	want(false, "sdk:34:google_apis")
	write("licenses/"+googleLicence, "hash")
	want(true, "sdk:34:google_apis")
	want(false, "sdk:Baklava:google_apis")
	want(false, "sdk:34:google-tv")
}
