package userdata

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/gpt"
)

const imageSize, cardSize = 64 << 20, 3<<30 + 5*sectorSize

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// newCard has boot and userdata, and its entries at that offset.
func newCard(t *testing.T, entriesAt, size int64) *os.File {
	f, err := os.Create(filepath.Join(t.TempDir(), "card"))
	must(t, err)
	t.Cleanup(func() { f.Close() })
	must(t, f.Truncate(size))
	table := gpt.Table{ID: gpt.Derive("card"), Size: imageSize, EntriesAt: entriesAt, Partitions: []gpt.Partition{
		{Name: "boot", Type: gpt.EFISystem, ID: gpt.Derive("boot"), Offset: 16 << 20, Size: 16 << 20, Bootable: true},
		{Name: "userdata", Type: gpt.LinuxData, ID: gpt.Derive("userdata"), Offset: 32 << 20, Size: 31 << 20},
	}}
	must(t, table.Write(f))
	return f
}

// grow writes at most that many sectors, and reports whether that was all.
func grow(t *testing.T, card *os.File, sectors int) (isDone bool) {
	g, err := planGrowth(card, cardSize, 2)
	must(t, err)
	if g == nil {
		return true
	}
	for _, w := range g.writes {
		for i, sector := range slices.Collect(slices.Chunk(w.data, sectorSize)) {
			if sectors--; sectors < 0 {
				return false
			}
			_, err := card.WriteAt(sector, (w.sector+int64(i))*sectorSize)
			must(t, err)
		}
	}
	return true
}

func TestTheTableIsSoundWhereverThePowerFails(t *testing.T) {
	const never = 1000
	for _, entriesAt := range []int64{gpt.HeaderEnd, 200 << 10} {
		var card *os.File
		for cut, isDone := 0, false; !isDone; cut++ {
			card = newCard(t, entriesAt, cardSize)
			before, err := gpt.Read(card)
			must(t, err)
			for boot, sectors := range []int{cut, cut / 2, never} {
				if grow(t, card, sectors) && boot == 0 {
					isDone = true
				}
				if _, err := gpt.Read(card); err != nil {
					t.Fatalf("cut after %d sectors, in boot %d: %v", cut, boot, err)
				}
			}
			after, err := gpt.Read(card)
			must(t, err)
			before.Partitions[1].Size = 3<<30 - 33<<20
			if after.EntriesAt != entriesAt || after.Size != cardSize || !slices.Equal(after.Partitions, before.Partitions) {
				t.Fatalf("cut after %d sectors, the table ends as %+v", cut, after)
			}
		}
		out, err := exec.Command("/usr/sbin/sfdisk", "--verify", card.Name()).CombinedOutput()
		if err != nil || !strings.HasPrefix(string(out), card.Name()+":\nNo errors detected") {
			t.Errorf("sfdisk: %v\n%s", err, out)
		}
		if g, err := planGrowth(card, cardSize, 2); g != nil || err != nil {
			t.Errorf("it is grown again: %v", err)
		}
	}
}

func TestOtherTablesAreLeftAlone(t *testing.T) {
	if g, err := planGrowth(newCard(t, gpt.HeaderEnd, imageSize), imageSize, 2); g != nil || err != nil {
		t.Errorf("on a card of the image's size: %+v, %v", g, err)
	}
	if g, err := planGrowth(newCard(t, gpt.HeaderEnd, cardSize), cardSize, 1); g != nil || err != nil {
		t.Errorf("with a partition after it: %+v, %v", g, err)
	}
}
