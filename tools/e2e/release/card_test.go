package release_test

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// TestCard flashes today's image over a card of each release, with --keep-data.
func TestCard(t *testing.T) {
	const board = "generic-x86_64"
	out := t.TempDir()
	zygoboot(t, "build", board, "--out", out)
	flash := func(t *testing.T, card string, flags ...string) {
		zygoboot(t, append([]string{"flash", board, card, "--out", out, "--yes"}, flags...)...)
	}
	// A card serves as a --data disk, which boots much sooner than the board's firmware does.
	onCard := func(t *testing.T, card, command string) string {
		return zygoboot(t, "run", boottest.X86, "--data", card, "--exec", command)
	}

	write := func(t *testing.T, archive string) {
		card := filepath.Join(t.TempDir(), "card.img")
		flash(t, card)
		onCard(t, card, "setprop persist.released card")
		eraseBootPartition(t, card)
		tar(t, "--create", "--sparse", "--hole-detection=raw", "--gzip", "--mtime=@0", "--file", archive, "--directory", filepath.Dir(card), "card.img")
	}
	eachRelease(t, "card.tar.gz", write, func(t *testing.T, archive string) {
		for name, grown := range map[string]bool{"as flashed": false, "grown": true} {
			t.Run(name, func(t *testing.T) {
				dir := t.TempDir()
				tar(t, "--extract", "--file", archive, "--directory", dir)
				card := filepath.Join(dir, "card.img")
				if grown {
					growUserdata(t, card)
				}
				_, before := openPartition(t, card, "userdata")
				flash(t, card, "--keep-data")

				if _, after := openPartition(t, card, "userdata"); after.Offset != before.Offset || after.Size != before.Size {
					t.Errorf("userdata was %+v, and is %+v", before, after)
				}
				f, boot := openPartition(t, card, "boot")
				files, err := io.ReadAll(io.NewSectionReader(f, boot.Offset, boot.Size))
				must(t, err)
				if argument := gpt.BootArgument(boot.ID); !bytes.Contains(files, []byte(argument)) {
					t.Errorf("the loader does not pass %s, so the board would not find its /data", argument)
				}
				if got := onCard(t, card, "getprop persist.released"); got != "card\n" {
					t.Errorf("persist.released is %q", got)
				}
			})
		}
	})
}

func openPartition(t *testing.T, card, name string) (*os.File, gpt.Partition) {
	t.Helper()
	f, err := os.OpenFile(card, os.O_RDWR, 0)
	must(t, err)
	t.Cleanup(func() { f.Close() })
	info, err := f.Stat()
	must(t, err)
	table, err := gpt.Read(io.NewSectionReader(f, 0, info.Size()))
	must(t, err)
	partition, ok := table.Find(name)
	if !ok {
		t.Fatalf("the card has no partition named %s", name)
	}
	return f, partition
}

// eraseBootPartition keeps the fixture small. Every flash replaces what it held.
func eraseBootPartition(t *testing.T, card string) {
	f, boot := openPartition(t, card, "boot")
	must(t, unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, boot.Offset, boot.Size))
}

// growUserdata makes the partition fill a larger card, as the releases' manuals said to.
func growUserdata(t *testing.T, card string) {
	must(t, os.Truncate(card, 1<<30))
	sfdisk := exec.Command("/usr/sbin/sfdisk", "-N", "2", card)
	sfdisk.Stdin = strings.NewReader(", +\n")
	if r := boottest.Run(t, sfdisk); r.Status != 0 {
		t.Fatal(r)
	}
}
