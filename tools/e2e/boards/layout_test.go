package boards

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// checkPi looks at the card as the Pi's boot ROM does, through the MBR.
func (c *card) checkPi(t *testing.T, firmware ...string) {
	t.Helper()
	mbr := strings.Join(strings.Fields(tool(t, "sfdisk", "--label-nested", "dos", "--dump", c.path)), " ")
	if want := fmt.Sprintf("1 : start= %d, size= %d, type=c, bootable", c.boot.Start, c.boot.Size); !strings.Contains(mbr, want) {
		t.Errorf("the MBR lacks %q: %s", want, mbr)
	}
	for _, name := range firmware {
		if got := c.read(t, name); got != "made-up "+name {
			t.Errorf("%s holds %q", name, got)
		}
	}
}

func (c *card) wantBuilt(t *testing.T, name, built string) {
	t.Helper()
	tool(t, "cmp", c.copyOut(t, name), c.built(built))
}

func TestRPi4Layout(t *testing.T) {
	c := newCard(t, "rpi4", piFirmware(t))
	c.checkPi(t, "start4.elf", "fixup4.dat")
	c.wantDrivers(t, "platform:raspberrypi-cpufreq", "platform:cpufreq-dt", "of:N*T*Cbrcm,bcm2711-thermal")
	config := c.read(t, "config.txt")
	c.wantBuilt(t, setting(t, config, "kernel="), "kernel")
	if tree := c.read(t, setting(t, config, "device_tree=")); !strings.Contains(tree, "raspberrypi,4-model-b") {
		t.Error("the device tree is not the Pi 4's")
	}

	again := t.TempDir()
	zygoboot(t, "build", "rpi4", "--out", again, piFirmware(t))
	for _, name := range []string{"disk.img", "boot.img", "vendor_boot.img"} {
		tool(t, "cmp", c.built(name), filepath.Join(again, "rpi4", name))
	}
}

func TestRockPro64Layout(t *testing.T) {
	c := newCard(t, "rockpro64")
	c.wantDrivers(t, "platform:cpufreq-dt", "of:N*T*Crockchip,rk3399-tsadc", "of:N*T*Cpwm-fan")
	store, err := cache.Open("")
	must(t, err)
	pkg, err := apt.Fetch(t.Context(), store, apt.Request{Package: "u-boot-rockchip", Arch: "arm64"})
	must(t, err)
	docs := tool(t, "zcat", pkg.Path("usr/share/doc/u-boot-rockchip/README.rockchip.gz"))
	for name, sector := range map[string]int64{"idbloader.img": 64, "u-boot.itb": 16384} {
		if line := fmt.Sprintf("dd if=%s of=/dev/sdc seek=%d\n", name, sector); !strings.Contains(docs, line) {
			t.Errorf("the package's README.rockchip no longer says %q", line)
		}
		path := pkg.Path("usr/lib/u-boot/rockpro64-rk3399/" + name)
		info, err := os.Stat(path)
		must(t, err)
		tool(t, "cmp", "-n", fmt.Sprint(info.Size()), path, c.path, "0", fmt.Sprint(sector*512))
		if end := sector*512 + info.Size(); end > c.boot.Start*512 {
			t.Errorf("%s ends at %d, inside the boot partition", name, end)
		}
	}
	config := c.read(t, "extlinux/extlinux.conf")
	c.wantBuilt(t, setting(t, config, "linux "), "kernel")
	c.wantBuilt(t, setting(t, config, "initrd "), "ramdisk.img")
	if tree := c.read(t, setting(t, config, "fdt ")); !strings.Contains(tree, "pine64,rockpro64") {
		t.Error("the device tree is not the ROCKPro64's")
	}
	if got := setting(t, config, "append "); !strings.Contains(got, "console=ttyS2,1500000") {
		t.Errorf("the command line is %q", got)
	}
	if result := boottest.Zygoboot(t, "run", "rockpro64"); result.Status == 0 || !strings.Contains(result.Stderr, "hardware only") {
		t.Errorf("run rockpro64: %v", result)
	}
}

func TestAPiWithoutFirmwareSaysWhatToDo(t *testing.T) {
	config := boottest.WriteFile(t, "pi.hcl", `
target "rpi3" {
  board {
    firmware {
      package = "raspi-firmware"
      version = "0~none"
    }
  }
}`)
	result := boottest.Zygoboot(t, "build", "rpi3", "--config", config)
	for _, want := range []string{"raspi-firmware", "bootcode.bin, start.elf, fixup.dat", "--var pi_firmware=DIR", "dir = "} {
		if result.Status == 0 || !strings.Contains(result.Stderr, want) {
			t.Errorf("no %q in %v", want, result)
		}
	}
}

// wantDrivers checks that the card's ramdisk has a module for each device, by the modalias that the kernel will ask with.
// Words in one string are alternatives.
func (c *card) wantDrivers(t *testing.T, modaliases ...string) {
	t.Helper()
	archive, err := os.ReadFile(c.built("ramdisk.img"))
	must(t, err)
	var aliases []byte
	must(t, ramdisk.Walk(section.Of(archive), func(e ramdisk.Entry, content io.Reader) (err error) {
		if e.Name == "lib/modules/modules.alias" {
			aliases, err = io.ReadAll(content)
		}
		return err
	}))
	for _, modalias := range modaliases {
		_, compatible, inTree := strings.Cut(modalias, "of:N*T*C")
		if tree, _ := os.ReadFile(c.built("dtb")); inTree && !bytes.Contains(tree, []byte(compatible+"\x00")) {
			t.Errorf("the device tree has no %s", compatible)
		}
		driven := func(name string) bool { return bytes.Contains(aliases, []byte("alias "+name+" ")) }
		if !slices.ContainsFunc(strings.Fields(modalias), driven) {
			t.Errorf("no module drives %s", modalias)
		}
	}
}
