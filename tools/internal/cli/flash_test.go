package cli

import (
	"os"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/flash"
	"github.com/zygoboot/zygoboot/tools/internal/fastboottest"
)

func newFlashWorkspace(t *testing.T) *workspace {
	w := newWorkspace(t)
	if err := os.MkdirAll("out/rpi4", 0o755); err != nil {
		t.Fatal(err)
	}
	w.write("out/rpi4/disk.img", "the image")
	w.want("", strings.Fields("bootimg pack --kernel out/rpi4/disk.img -o out/rpi4/boot.img")...)
	return w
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
	w.want("warning: vendor_boot.img has no device tree", "flash", "rpi4", device.Serial, "--fastboot", "--yes")
	if got := device.Received(); len(got) != 1 || got["flash:boot"] == nil {
		t.Errorf("the device has had %d images, want boot alone", len(got))
	}
	w.want("", strings.Fields(pack+" --dtb out/rpi4/disk.img")...)
	w.want("replace its boot and vendor_boot", "flash", "rpi4", device.Serial, "--fastboot", "--yes")
	if string(device.Received()["flash:vendor_boot"]) != w.read("out/rpi4/vendor_boot.img") {
		t.Error("a vendor_boot.img with a device tree was not flashed")
	}
}
