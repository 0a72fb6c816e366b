package cli

import (
	"os"
	"strings"
	"testing"
)

func TestNoCommandOverwritesItsInput(t *testing.T) {
	w := newWorkspace(t)
	for _, dir := range []string{"app", "assets", "out/rpi3", "out/dry-run/mine"} {
		if err := os.MkdirAll(dir, 0o755); err != nil {
			t.Fatal(err)
		}
	}
	files := map[string]string{
		"Image": "kernel", "data.img": "data", "mine.rc": "# mine", "assets/logo.png": "logo", "out/rpi3/disk.img": "data",
		"go.mod": "module example.com/mine", "app/app.go": "package app", "out/dry-run/mine/ramdisk": "mine",
		"system.hcl": `target "mine" {
  extends = "qemu-x86_64"
  scripts = ["mine.rc"]
  app "com.example.app" { package = "./app" }
}`,
	}
	for name, text := range files {
		w.write(name, text)
	}
	w.want("", strings.Fields("bootimg pack --kernel Image -o boot.img")...)
	w.want("", strings.Fields("bootimg unpack boot.img -o parts")...)
	w.want("", strings.Fields("bootimg repack parts -o boot.img")...)
	w.want("", strings.Fields("bootimg repack parts -o parts/new.img")...)
	w.want("", strings.Fields("bootimg repack parts -o assets/kernel")...)
	for _, name := range []string{"parts/kernel", "parts/bootimg.json", "parts/remainder", "assets/kernel"} {
		files[name] = w.read(name)
	}

	for _, command := range []string{
		"bootimg pack --kernel Image -o ./Image",
		"bootimg pack --header_version 4 --ramdisk_name a --vendor_ramdisk_fragment Image --vendor_boot app/../Image",
		"bootimg repack parts -o parts/kernel",
		"bootimg repack parts -o parts/bootimg.json",
		"bootimg repack parts -o parts/remainder",
		"bootimg unpack assets/kernel -o assets --force",
		"run --data data.img --screenshot ./data.img",
		"run --data new.img --screenshot ./new.img",
		"run --file assets:/vendor/assets --screenshot assets/logo.png",
		"run --screenshot system.hcl",
		"run mine --screenshot mine.rc",
		"run mine --dry-run --file out/dry-run/mine/ramdisk:/ramdisk",
		"run rpi3 --data out/rpi3/disk.img",
		"bench --rc mine.rc --html mine.rc",
		"app pack com.example.app --target mine -o app/app.go",
	} {
		w.wantError("would overwrite", strings.Fields(command)...)
	}
	for name, text := range files {
		if w.read(name) != text {
			t.Errorf("%s has changed", name)
		}
	}
}
