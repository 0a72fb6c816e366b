//go:build long

package update

import (
	"os"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// installOnHost does to a new card what its update_engine would, which saves a boot.
func (p *project) installOnHost(t *testing.T, card, zip string) *slots.Disk {
	f, err := os.OpenFile(card, os.O_RDWR, 0)
	must(t, err)
	t.Cleanup(func() { f.Close() })
	table, err := gpt.Read(f)
	must(t, err)
	boot, _ := table.Find("boot")
	b := ota.Board{Config: ota.Config{Target: "device", Arch: string(p.machine(t).Arch)}, PartUUID: boot.ID.String()}
	b.Disk, err = slots.Open(slots.NewArea(f, boot.Offset, boot.Size))
	must(t, err)
	key, err := os.ReadFile(p.path("ours.pem"))
	must(t, err)
	b.Key, _, err = ota.ParseKey(key)
	must(t, err)
	update, err := os.Open(zip)
	must(t, err)
	defer update.Close()
	must(t, b.Install(update, ota.Options{}))
	return b.Disk
}

func TestAKernelThatSystemdBootCannotLoad(t *testing.T) {
	p := newProject(t, ovmf)
	card := p.flash(t)
	disk := p.installOnHost(t, card, p.ota(t, "2"))
	_, err := disk.Area(slots.B).WriteAt(make([]byte, 4096), slots.PageSize)
	must(t, err)
	b := p.powerOn(t, plainDrive(card))
	b.expect(t, "update_engine_client --status", "STATE=rolled_back SLOT=_a ROLLBACK_REASON=its init never ran.*")
}

// The test does the firmware's part: it starts U-Boot with the device tree beside it.
func TestAPiTriesTheNewSlotThroughUBoot(t *testing.T) {
	p := newProject(t, "rpi3")
	for _, name := range []string{"bootcode.bin", "start.elf", "fixup.dat"} {
		must(t, os.WriteFile(p.path(name), []byte("made up"), 0o644))
	}
	p.flags = append(p.flags, "--var=pi_firmware="+p.dir)
	p.extend(t, `properties = { "ro.watchdogd.enabled" = "0" }`) // QEMU's Pi resets as soon as its watchdog is started
	spec := p.machine(t)
	spec.Disk, spec.Kernel, spec.DeviceTree = p.flash(t), p.path("u-boot.bin"), p.path("bcm2837-rpi-3-b.dtb")
	p.run(t, "mcopy", "-i", "card.img@@16M", "::u-boot.bin", "::bcm2837-rpi-3-b.dtb", ".")
	disk := p.installOnHost(t, spec.Disk, p.ota(t, "2"))

	g := boottest.StartSpec(t, spec)
	must(t, g.AwaitConsole(boottest.Context(t), "Trying the new system in slot _b"))
	must(t, g.AwaitConsole(boottest.Context(t), "slot _b is marked good"))
	if state, err := disk.State(); err != nil || state != (slots.State{Default: slots.B}) {
		t.Errorf("the card's state is %+v, %v", state, err)
	}
}
