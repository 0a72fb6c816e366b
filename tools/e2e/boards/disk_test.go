// Package boards tests the board targets: their disks are built and flashed by
// the zygoboot command, judged by stock tools, and booted under emulation.
package boards

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func must(t testing.TB, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func zygoboot(t *testing.T, args ...string) string {
	t.Helper()
	result := boottest.Zygoboot(t, args...)
	if result.Status != 0 || strings.Contains(result.Stderr, "warning") {
		t.Fatalf("zygoboot %q: %v", args, result)
	}
	return result.Stdout
}

// tool runs a stock program, which may be one that is not on an ordinary user's PATH.
func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		name = "/usr/sbin/" + name
	}
	result := boottest.Run(t, exec.CommandContext(t.Context(), name, args...))
	if result.Status != 0 {
		t.Fatalf("%s %q: %v", name, args, result)
	}
	return result.Stdout
}

// piFirmware stands in for the Pi's, which QEMU does not run and which few mirrors carry.
func piFirmware(t *testing.T) (flag string) {
	dir := t.TempDir()
	for _, name := range []string{"bootcode.bin", "start.elf", "fixup.dat", "start4.elf", "fixup4.dat"} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("made-up "+name), 0o644))
	}
	return "--var=pi_firmware=" + dir
}

// A card is a file that a built target was flashed to.
type card struct {
	target, out, path string
	boot, userdata    partition
}

type partition struct {
	Name, Type, Attrs string
	Start, Size       int64 // in sectors
}

func newCard(t *testing.T, target string, flags ...string) *card {
	t.Helper()
	c := &card{target: target, out: t.TempDir(), path: filepath.Join(t.TempDir(), "card.img")}
	zygoboot(t, append([]string{"build", target, "--out", c.out}, flags...)...)
	c.flash(t)

	var table struct {
		PartitionTable struct{ Partitions []partition }
	}
	must(t, json.Unmarshal([]byte(tool(t, "sfdisk", "--json", c.path)), &table))
	p := table.PartitionTable.Partitions
	if len(p) != 2 || p[0].Name != "boot" || p[0].Attrs != "LegacyBIOSBootable" || p[1].Name != "userdata" {
		t.Fatalf("sfdisk finds the partitions %+v", p)
	}
	c.boot, c.userdata = p[0], p[1]
	c.checkData(t)
	return c
}

func (c *card) flash(t *testing.T, flags ...string) {
	t.Helper()
	zygoboot(t, append([]string{"flash", c.target, c.path, "--out", c.out, "--yes"}, flags...)...)
}

func (c *card) built(name string) string { return filepath.Join(c.out, c.target, name) }

// copyOut returns a copy of a file of the boot partition.
func (c *card) copyOut(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	tool(t, "mcopy", "-i", fmt.Sprintf("%s@@%d", c.path, c.boot.Start*512), "::"+name, path)
	return path
}

func (c *card) read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(c.copyOut(t, name))
	must(t, err)
	return string(text)
}

func (c *card) dataDevice() string { return fmt.Sprintf("%s?offset=%d", c.path, c.userdata.Start*512) }

func (c *card) checkData(t *testing.T) {
	t.Helper()
	if out := tool(t, "e2fsck", "-fn", c.dataDevice()); strings.Contains(out, "?") || strings.Contains(out, "journal") {
		t.Errorf("/data is not clean:\n%s", out)
	}
}

// setting returns what follows key in the first line of config that starts with it.
func setting(t *testing.T, config, key string) string {
	t.Helper()
	for line := range strings.Lines(config) {
		if value, ok := strings.CutPrefix(strings.TrimSpace(line), key); ok {
			return value
		}
	}
	t.Fatalf("no %q in\n%s", key, config)
	return ""
}
