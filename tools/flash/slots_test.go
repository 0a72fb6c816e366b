package flash

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/slots"
	layouts "github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

// slottedImage has its userdata at 52 MiB.
func slottedImage(t *testing.T) string {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "disk.img"))
	must(t, err)
	defer f.Close()
	id := gpt.Derive("boot").Shared()
	must(t, (&layouts.Layout{Name: "rpi4", BootID: id, Size: 96 * mib, BootSize: 36 * mib, HybridMBR: true, Slots: &layouts.Slots{
		Loader: slots.UBoot, BootImage: section.Of(filled('k', 4096)), Entry: gpt.BootArgument(id),
	}}).Write(f))
	return f.Name()
}

func partitionOf(t *testing.T, card, name string) (gpt.Partition, []byte) {
	t.Helper()
	content := contentOf(t, card)
	table, err := gpt.Read(bytes.NewReader(content))
	must(t, err)
	p, ok := table.Find(name)
	if !ok || table.Size > int64(len(content)) {
		t.Fatalf("the card has no whole %s", name)
	}
	return p, content[p.Offset:p.End()]
}

func TestKeepDataMakesRoomForSlots(t *testing.T) {
	image := slottedImage(t)
	for _, c := range []struct{ boot, data, wantAt int64 }{{20, 4, 52}, {48, 6, 56}, {60, 4, 61}} {
		card := disk(t, 'o', "rpi4", c.boot, c.data)
		for range 2 {
			must(t, flash(t.Context(), image, card, Options{KeepData: true}))
			if p, data := partitionOf(t, card, userdata); p.Offset != c.wantAt*mib || !bytes.Equal(data, filled('o', int(c.data*mib))) {
				t.Errorf("%v: userdata is at %d MiB, or has changed", c, p.Offset/mib)
			}
			boot, files := partitionOf(t, card, bootPartition)
			if boot.Size != 36*mib || !bytes.Contains(files, []byte(gpt.BootArgument(boot.ID))) || !gpt.HasHybridMBR(section.Of(contentOf(t, card))) {
				t.Errorf("%v: the card would not boot", c)
			}
		}
	}
}

func TestDataOutlivesAnyInterruptedMove(t *testing.T) {
	image := slottedImage(t)
	for stopAt := 1; stopAt <= 5; stopAt++ { // three passes, with two stages each
		card, stages := disk(t, 'o', "rpi4", 20, 2), 0
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		err := flash(ctx, image, card, Options{KeepData: true, Progress: func(_ Stage, done, total int64) {
			if done == 0 {
				stages++
			}
			if stages == stopAt && done >= total/2 {
				cancel()
			}
		}})
		if _, data := partitionOf(t, card, userdata); err == nil || !bytes.Equal(data, filled('o', 2*mib)) {
			t.Errorf("stopped in stage %d: userdata has changed, or %v", stopAt, err)
		}
	}
}

func TestACardWithNoRoomToMoveIsRefused(t *testing.T) {
	var files section.Files
	defer files.Close()
	open := func(path string) *io.SectionReader {
		content, err := files.Open(path)
		must(t, err)
		return content
	}
	job := Job{image: open(slottedImage(t)), Destination: Destination{IsDevice: true, Size: 62 * mib}}
	_, _, err := job.makeRoomForSlots(open(disk(t, 'o', "rpi4", 48, 12)))
	wantError(t, err, "takes a disk of 78.6 MB; with boot_size = 33")
}
