package flash

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/internal/gpt"
)

// disk is filled with c, but for its table. Sizes are in MiB, and one comes before the partitions and one after.
func disk(t *testing.T, c byte, target string, boot, data int64) string {
	t.Helper()
	table := gpt.Table{ID: gpt.Derive(target), Size: (boot + data + 2) * mib, EntriesAt: gpt.HeaderEnd, Partitions: []gpt.Partition{
		{Name: "boot", Type: gpt.EFISystem, ID: gpt.Derive(target + "/boot"), Offset: mib, Size: boot * mib},
		{Name: "userdata", Type: gpt.LinuxData, Offset: (1 + boot) * mib, Size: data * mib},
	}}
	path := fileOf(t, filled(c, int(table.Size)))
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	defer f.Close()
	must(t, table.Write(f))
	return path
}

func TestKeepData(t *testing.T) {
	image, dest := disk(t, 'n', "rpi4", 1, 2), disk(t, 'o', "rpi3", 1, 2)
	must(t, flash(t.Context(), image, dest, Options{KeepData: true}))
	fresh := contentOf(t, image)
	if want := slices.Concat(fresh[:2*mib], filled('o', 2*mib), fresh[4*mib:]); !bytes.Equal(contentOf(t, dest), want) {
		t.Error("the card is not the new image around the old data")
	}
}

func TestKeepDataThatWasGrown(t *testing.T) {
	const tableEnd = gpt.HeaderEnd + gpt.EntriesSize
	image, dest := disk(t, 'n', "rpi4", 1, 2), disk(t, 'o', "rpi3", 1, 6)
	old := contentOf(t, dest)
	must(t, flash(t.Context(), image, dest, Options{KeepData: true}))
	if want := slices.Concat(old[:tableEnd], filled('n', 2*mib-tableEnd), old[2*mib:]); !bytes.Equal(contentOf(t, dest), want) {
		t.Error("the card is not the new system between the old table and the old data")
	}
}

func TestKeepDataRefusesRatherThanLoseIt(t *testing.T) {
	image, short := disk(t, 'n', "rpi4", 1, 2), disk(t, 'o', "rpi4", 1, 2)
	must(t, os.Truncate(short, 3*mib))
	hybrid := disk(t, 'o', "rpi4", 1, 6)
	f, err := os.OpenFile(hybrid, os.O_WRONLY, 0)
	must(t, err)
	must(t, gpt.WriteHybridMBR(f, gpt.Partition{Offset: mib, Size: mib}))
	must(t, f.Close())
	for want, dest := range map[string]string{
		"no GPT":                        fileOf(t, filled('o', 5*mib)),
		"boot partition's size differs": disk(t, 'o', "rpi4", 2, 1),
		"table is not the image's":      hybrid,
		"ends before its userdata":      short,
	} {
		old := contentOf(t, dest)
		wantError(t, flash(t.Context(), image, dest, Options{KeepData: true}), want)
		if !bytes.Equal(contentOf(t, dest), old) {
			t.Errorf("%s: the card was changed", want)
		}
	}
	wantError(t, flash(t.Context(), image, filepath.Join(t.TempDir(), "new"), Options{KeepData: true}), "no /data to keep")
}
