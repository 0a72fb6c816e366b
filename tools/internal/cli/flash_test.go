package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/tools/flash"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
	"github.com/zygoboot/zygoboot/tools/internal/fastboottest"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
	"github.com/zygoboot/zygoboot/tools/internal/request"
)

func newFlashWorkspace(t *testing.T) *workspace {
	w := newWorkspace(t)
	if err := os.MkdirAll("out/rpi4", 0o755); err != nil {
		t.Fatal(err)
	}
	w.write("out/rpi4/disk.img", "the image")
	w.want("", strings.Fields("bootimg pack --kernel out/rpi4/disk.img -o out/rpi4/boot.img")...)
	w.write("system.hcl", `variable "mode" { default = "usual" }
target "rpi4" {
  scripts    = ["~/mine.rc"]
  properties = { "ro.mode" = var.mode }
  daemon "ticker" { package = "./ticker" }
}`)
	home, err := os.Getwd()
	if err := errors.Join(err, os.Mkdir("ticker", 0o755)); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HOME", home)
	w.write("mine.rc", "# mine")
	w.write("go.mod", "module example.com/mine")
	w.write("ticker/main.go", "package main")
	w.finishBuild()
	return w
}

// finishBuild writes the manifest and the record with which `build rpi4 --var mode=built` would end.
func (w *workspace) finishBuild() {
	w.Helper()
	files, scanErr := cache.Scan("out/rpi4")
	outputs := map[string]string{}
	for name, stamp := range files {
		if strings.HasSuffix(name, ".img") {
			outputs[name] = stamp.Sum
		}
	}
	listed, jsonErr := json.Marshal(outputs)
	w.write("out/rpi4/manifest.json", `{"version": 1, "target": "rpi4", "arch": "arm64", "outputs": `+string(listed)+"}")

	r := request.Request{Target: "rpi4", Dir: ".", Vars: map[string]string{"mode": "built"}}
	target, err := r.Resolve(w.Context())
	if err := errors.Join(scanErr, jsonErr, err); err != nil {
		w.Fatal(err)
	}
	record, err := provenance.Survey("out/rpi4", target, provenance.Config{Vars: r.Vars, Home: os.Getenv("HOME")}, checkout.GuestSource())
	if err := cmp.Or(err, record.Save("out/rpi4")); err != nil {
		w.Fatal(err)
	}
}

func TestFlashRefusesWhatIsStaleOrDamaged(t *testing.T) {
	w, device := newFlashWorkspace(t), fastboottest.Start(t, "boot")
	t.Setenv("HOME", t.TempDir()) // as under sudo
	for _, c := range []struct{ file, old, now, want string }{
		{"system.hcl", "ro.mode", "ro.other", "the target's configuration has changed"},
		{"mine.rc", "mine", "MINE", "mine.rc has changed"},
		{"ticker/main.go", "main", "main // edited", "main.go has changed"},
		{"out/rpi4/manifest.json", "rpi4", "rpi3", "was built as rpi3"},
		{"out/rpi4/manifest.json", `"version": 1`, `"version": 2`, "has version 2"},
		{"out/rpi4/manifest.json", "{", "", "manifest.json is damaged"},
	} {
		was := w.read(c.file)
		w.write(c.file, strings.Replace(was, c.old, c.now, 1))
		w.wantError(c.want, "flash", "rpi4", "card", "--yes")
		w.wantError(c.want, "flash", "rpi4", device.Serial, "--fastboot", "--yes")
		w.write(c.file, was)
	}
	w.wantError("configuration has changed", "flash", "rpi4", "card", "--yes", "--var", "mode=other")
	w.wantError("would overwrite the configuration", "flash", "rpi4", "system.hcl", "--yes")
	w.wantError("would overwrite the build's", "flash", "rpi4", "out/rpi4/boot.img", "--yes")
	w.want("verified", "flash", "rpi4", "good", "--yes")

	w.stdin = onRead(func() { w.write("out/rpi4/disk.img", "the IMAGE") })
	w.wantError("disk.img is damaged", "flash", "rpi4", "card")
	w.write("out/rpi4/boot.img", strings.Replace(w.read("out/rpi4/boot.img"), "the image", "the IMAGE", 1))
	w.wantError("boot.img is damaged", "flash", "rpi4", device.Serial, "--boot")
	if _, err := os.Stat("card"); err == nil || len(device.Received()) > 0 {
		t.Error("a refused image was written")
	}
	if entries, _ := os.ReadDir(os.Getenv("HOME")); len(entries) > 0 {
		t.Errorf("flash left %v in root's home", entries)
	}
}

// onRead is a user who does something before saying yes.
type onRead func()

func (do onRead) Read(b []byte) (int, error) {
	do()
	return copy(b, "y\n"), nil
}

func TestFlashRefusesAFileInUse(t *testing.T) {
	w := newFlashWorkspace(t)
	w.write("card", "old")
	for _, name := range []string{"card", "out/rpi4/disk.img"} {
		machine, err := os.OpenFile(name, os.O_RDWR, 0)
		if err := cmp.Or(err, guard.Hold(machine)); err != nil {
			t.Fatal(err)
		}
		w.wantError(name+" is in use", "flash", "rpi4", "card", "--yes")
		machine.Close()
	}
	if w.read("card") != "old" {
		t.Error("the card was written")
	}
}

func TestFlashAsksFirst(t *testing.T) {
	w := newFlashWorkspace(t)
	w.write("card", "old")
	for _, answer := range []string{"", "\n", "n\n", "yesterday\n"} {
		w.stdin = strings.NewReader(answer)
		if w.wantError("nothing was written", "flash", "rpi4", "card"); w.read("card") != "old" {
			t.Fatalf("the answer %q was taken for yes", answer)
		}
	}
	w.stdin = strings.NewReader("Yes\r\n")
	w.want("card (a file of 3 bytes).\nAll that it holds will be lost. Go on? [y/N] ", "flash", "rpi4", "card")
	w.want("verifying 100% of 9 bytes\nnew is written, synced and verified\n", "flash", "rpi4", "new", "--yes")
	if w.read("card") != "the image" || w.read("new") != "the image" {
		t.Error("the image was not written")
	}
}

func TestFlashSaysWhatIsMissing(t *testing.T) {
	w := newFlashWorkspace(t)
	for args, want := range map[string]string{
		"rpi4":                  "name the disk or file",
		"rockpro card":          `did you mean "rockpro64"?`,
		"rpi3 card":             "`zygoboot build rpi3` makes it",
		"qemu-arm64 card":       "has no board block",
		"rpi4 /card --fastboot": "a serial number or tcp:HOST:PORT",
		"rpi4 card --keep-data": "no /data to keep",
	} {
		w.wantError(want, strings.Fields("flash --yes "+args)...)
	}
}

func TestFlashThroughFastboot(t *testing.T) {
	w, device := newFlashWorkspace(t), fastboottest.Start(t, "boot")
	w.wantError("nothing was written", "flash", "rpi4", device.Serial, "--fastboot")
	w.want("", "flash", "rpi4", device.Serial, "--fastboot", "--boot")
	if got := device.Received(); len(got) != 1 || string(got["boot"]) != w.read("out/rpi4/boot.img") {
		t.Errorf("after a refusal and a --boot, the device has had %d images", len(got))
	}
	w.want(fastboottest.Product, "flash", "rpi4", device.Serial, "--fastboot", "--yes")
	if string(device.Received()["flash:boot"]) != w.read("out/rpi4/boot.img") {
		t.Error("boot was not flashed")
	}
}

func TestMeter(t *testing.T) {
	for live, want := range map[bool]string{
		false: "writing     0% of 1.0 kB\nwriting    50% of 1.0 kB\n",
		true:  "\rwriting     0% of 1.0 kB\rwriting    10% of 1.0 kB\rwriting    60% of 1.0 kB\n",
	} {
		var out strings.Builder
		m := meter{w: &out, live: live}
		for _, done := range []int64{0, 1, 100, 600} {
			m.show(flash.Writing, done, 1000)
		}
		if m.end(); out.String() != want {
			t.Errorf("got %q, want %q", &out, want)
		}
	}
}

func TestFastbootSparesAVendorBootThatHasTheOnlyDeviceTree(t *testing.T) {
	w, device := newFlashWorkspace(t), fastboottest.Start(t, "boot", "vendor_boot")
	const pack = "bootimg pack --header_version 4 --kernel out/rpi4/disk.img -o out/rpi4/boot.img --vendor_boot out/rpi4/vendor_boot.img"
	w.want("", strings.Fields(pack)...)
	w.finishBuild()
	w.want("warning: vendor_boot.img has no device tree", "flash", "rpi4", device.Serial, "--fastboot", "--yes")
	if got := device.Received(); len(got) != 1 || got["flash:boot"] == nil {
		t.Errorf("the device has had %d images, want boot alone", len(got))
	}
	w.want("", strings.Fields(pack+" --dtb out/rpi4/disk.img")...)
	w.finishBuild()
	w.want("replace its boot and vendor_boot", "flash", "rpi4", device.Serial, "--fastboot", "--yes")
	if string(device.Received()["flash:vendor_boot"]) != w.read("out/rpi4/vendor_boot.img") {
		t.Error("a vendor_boot.img with a device tree was not flashed")
	}
}

func TestFastbootWritesTheVBMetaOfASignedBuild(t *testing.T) {
	w, device := newFlashWorkspace(t), fastboottest.Start(t, "boot", "vbmeta")
	w.write("out/rpi4/vbmeta.img", "someone's own")
	w.want("replace its boot.", "flash", "rpi4", device.Serial, "--fastboot", "--yes")

	w.want("", "bootimg", "unpack", "out/rpi4/boot.img", "--out", "parts")
	w.wantError("--avb-key is empty", "bootimg", "repack", "parts", "-o", "out/rpi4/boot.img", "--avb-key", "")
	w.want("", "bootimg", "repack", "parts", "-o", "out/rpi4/boot.img", "--avb-key", imgtest.OpenSSL(t, "genrsa 2048"))
	w.write("out/rpi4/vbmeta.img", string(imgtest.VBMetaOf(t, []byte(w.read("out/rpi4/boot.img")))))
	w.finishBuild()
	w.want("replace its boot and vbmeta", "flash", "rpi4", device.Serial, "--fastboot", "--yes")
	for _, name := range []string{"boot", "vbmeta"} {
		if string(device.Received()["flash:"+name]) != w.read("out/rpi4/"+name+".img") {
			t.Errorf("the device has not had %s.img", name)
		}
	}
	w.write("out/rpi4/vbmeta.img", "damage")
	w.wantError("vbmeta.img is damaged", "flash", "rpi4", device.Serial, "--fastboot", "--yes")
}
