package flash

import (
	"bytes"
	"os"
	"slices"
	"testing"

	diskfs "github.com/diskfs/go-diskfs/partition/gpt"

	"github.com/zygoboot/zygoboot/internal/gpt"
)

func TestEachCardGetsAnIDOfItsOwn(t *testing.T) {
	built := gpt.Derive("rpi4/boot")
	const configAt = 2*mib - 10 // across two chunks
	image := contentOf(t, disk(t, 'n', "rpi4", 2, 2))
	copy(image[configAt:], gpt.BootArgument(built))

	seen := []gpt.GUID{built}
	for name, test := range map[string]struct {
		data int64 // MiB on the card, which the release flashed
		keep bool
	}{"replaced": {2, false}, "kept": {2, true}, "grown and kept": {6, true}} {
		path := disk(t, 'o', "rpi4", 2, test.data)
		must(t, flash(t.Context(), fileOf(t, image), path, Options{KeepData: test.keep}))
		card := contentOf(t, path)
		table, err := gpt.Read(bytes.NewReader(card))
		must(t, err)
		id := table.Partitions[0].ID
		if slices.Contains(seen, id) || !bytes.HasPrefix(card[configAt:], []byte(gpt.BootArgument(id))) {
			t.Errorf("%s: the table has %v and the loader %.64s; others have %v", name, id, card[configAt:], seen)
		}
		seen = append(seen, id)
		if kept := bytes.Equal(card[3*mib:][:test.data*mib], filled('o', int(test.data*mib))); kept != test.keep {
			t.Errorf("%s: /data kept: %v", name, kept)
		}

		f, err := os.Open(path)
		must(t, err)
		defer f.Close()
		theirs, err := diskfs.Read(f, gpt.SectorSize, gpt.SectorSize)
		must(t, err)
		must(t, theirs.Verify(f, uint64(len(card))))
		if n := bytes.Count(card, id[:]); n != 2 {
			t.Errorf("%s: %d copies of the table have the new ID", name, n)
		}
	}
}
