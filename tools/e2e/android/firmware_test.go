package android

import (
	"archive/zip"
	"debug/elf"
	"path/filepath"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// newSDK makes an SDK that has the images of level 31, and names it in the environment.
func newSDK(t *testing.T) {
	images := at.Files{}
	for abi, machine := range map[string]elf.Machine{"x86_64": elf.EM_X86_64, "arm64-v8a": elf.EM_AARCH64} {
		system := at.Files{"bin/linker64": at.Program(machine), "etc/here": abi}
		images["system-images/android-31/default/"+abi+"/system.img"] = at.EROFS(t, system)
	}
	t.Setenv("ANDROID_HOME", at.Folder(t, images))
}

func TestAnOTAOverTheSDKsImage(t *testing.T) {
	newSDK(t)
	program := probe(t, "amd64")
	vendor, image := at.Folder(t, at.Files{"bin/ping": program, "bin/other": program}), filepath.Join(t.TempDir(), "image")
	at.Run(t, "fakeroot", "sh", "-ec", `chmod +x "$1"/bin/*; PATH=$PATH:/usr/sbin setcap cap_net_raw=ep "$1/bin/ping"; mkfs.erofs "$2" "$1"`, "sh", vendor, image)
	ota := at.File(t, "ota.zip", at.Zip(t, zip.Store, at.Files{"payload.bin": at.Payload(t, at.Files{"vendor": at.Read(t, image)})}))
	config := boottest.WriteFile(t, "sdk.hcl", `
target "mine" {
  extends = "qemu-x86_64"
  android { sources = ["sdk:31", "`+ota+`"] }
}`)
	expect(t, boottest.Boot(t, boottest.Options{Target: "mine", Config: config}), map[string]string{
		"cat /system/etc/here":                            "x86_64",
		"su shell /vendor/bin/ping status | grep CapEff":  "CapEff:\t0000000000002000",
		"su shell /vendor/bin/other status | grep CapEff": "CapEff:\t0000000000000000",
	})
}

func TestTheSDKsImageIsForTheTargetsABI(t *testing.T) {
	newSDK(t)
	t.Setenv("ZYGOBOOT_CACHE", t.TempDir())
	for target, abi := range map[string]string{boottest.X86: "x86_64", boottest.ARM64: "arm64-v8a"} {
		r := boottest.Zygoboot(t, "rc", "plan", target, "--android", "sdk:31")
		if r.Status != 0 || !strings.Contains(r.Stderr, "android-31/default/"+abi+"\n") {
			t.Errorf("%s: %v", target, r)
		}
	}
}
