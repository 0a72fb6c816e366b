package images

import (
	"archive/zip"
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/u-root/u-root/pkg/dt"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/section"
)

func slottedBoard(loader, board, update string) string {
	return "variant = \"user\"\nboard {\nloader = \"" + loader + "\"\n" + board + "\n}\nupdate {\nkey = \"key.pem\"\n" + update + "\n}"
}

func TestUpdateMistakes(t *testing.T) {
	for body, want := range map[string]string{
		"update { key = \"k\" }":                                                          "has no board block",
		slottedBoard("extlinux", "", "tries = 0"):                                         "tries is 0; want 1 to 7",
		slottedBoard("extlinux", "", "tries = 8"):                                         "tries is 8",
		slottedBoard("extlinux", "", `timeout = "5"`):                                     `"5" is not a time`,
		slottedBoard("extlinux", `file "Extlinux/extlinux.conf" { content = "" }`, ""):    "may not have a file Extlinux/extlinux.conf",
		slottedBoard("systemd-boot", `file "loader/entries/x.conf" { content = "" }`, ""): "may not have a file",
		slottedBoard("systemd-boot", `loader_config = ["default x"]`, ""):                 `"default x" must go`,
	} {
		if _, err := mine(t, body, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", body, err, want)
		}
	}
}

func TestEachLoaderGetsItsSlots(t *testing.T) {
	const board = "device_tree = \"acme/one.dtb\"\nloader_config = [\"more\"]\nfile \"u-boot.bin\" { content = \"\" }"
	const extlinux = "prompt 0 default mine label mine linux /a/kernel initrd /a/ramdisk.img fdt /a/dtb append androidboot.userdata=1"
	for loader, files := range map[string]map[string][]string{
		"extlinux": {
			"a.conf":   {extlinux, "slot_suffix=_a androidboot.slot_trial=${slot_trial}", "more"},
			"boot.scr": {"sysboot"}, "a/dtb": {"tree"},
		},
		"raspberrypi": {
			"a.conf":   {extlinux},
			"boot.scr": {"sysboot"}, "config.txt": {"kernel=u-boot.bin device_tree=one.dtb more"}, "one.dtb": {"tree"},
		},
		"systemd-boot": {
			"loader/loader.conf":    {"timeout 0 editor no auto-entries no auto-firmware no more"},
			"loader/entries/a.conf": {"linux /a/kernel initrd /a/ramdisk.img devicetree /a/dtb options", "slot_suffix=_a"},
		},
	} {
		img := madeUpImage(t, slottedBoard(loader, board, ""))
		// A user build edits the device tree that it gives a Pi's U-Boot.
		if err := os.WriteFile("dtbs/acme/one.dtb", flatTree(t, dt.NewNode("tree", dt.WithProperty(dt.PropertyU32("reg", 0)))), 0o644); err != nil {
			t.Fatal(err)
		}
		if err := img.Target.Board.write(t.Context(), img); err != nil {
			t.Fatal(err)
		}
		for name, wanted := range files {
			text, err := exec.Command("mtype", "-i", "out/disk.img@@16M", "::"+name).Output()
			got := strings.Join(strings.Fields(string(text)), " ")
			for _, want := range wanted {
				if err != nil || !strings.Contains(got, want) {
					t.Errorf("%s: %s holds %q (%v), want %q", loader, name, got, err, want)
				}
			}
		}
	}
}

func TestAnUpdatesZip(t *testing.T) {
	check := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	img := madeUpImage(t, slottedBoard("extlinux", `device_tree = "acme/one.dtb"`, ""))
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	check(err)
	public, err := ota.FormatKey(&key.PublicKey)
	check(err)
	check(os.WriteFile("key.pem", public, 0o644))
	check(os.WriteFile("private.pem", pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}), 0o600))
	if _, err := img.Target.UpdateSigner(nil); err == nil || !strings.Contains(err.Error(), "is a public key") {
		t.Errorf("signing with a public key: %v", err)
	}
	signer, err := img.Target.UpdateSigner([]string{"private.pem"})
	check(err)
	var out bytes.Buffer
	check(signer.Write(t.Context(), &out, img, time.Unix(1234, 0)))

	archive, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	check(err)
	file, err := archive.Open(ota.PayloadName)
	check(err)
	metadata, err := payload.ReadMetadata(file)
	check(err)
	manifest, err := metadata.Manifest()
	check(err)
	d, err := ota.Describe(manifest)
	check(err)
	if manifest.MaxTimestamp != 1234 || d.Target != "mine" || d.Tries != 3 || d.Timeout != 5*time.Minute || d.Ready != "sys.boot_completed=1" {
		t.Errorf("the update of %d says %+v", manifest.MaxTimestamp, d)
	}
	blobs, err := io.ReadAll(file)
	check(err)
	image, err := bootimg.Read(section.Of(blobs), d.Parts.Size())
	check(err)
	if kernel, tree := textOf(t, image.Parts[bootimg.Kernel]), textOf(t, image.Parts[bootimg.DTB]); kernel != "kernel" || tree != "tree" {
		t.Errorf("its boot image holds %q and %q", kernel, tree)
	}
}
