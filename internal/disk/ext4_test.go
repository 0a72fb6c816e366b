package disk

import (
	"fmt"
	"strings"
	"testing"
)

func TestExt4(t *testing.T) {
	// One group, a last group too short to keep, a partial one, and descriptors of several blocks.
	for _, mib := range []int64{16, 128, 129, 131, 367, 1022, 20 << 10} {
		t.Run(fmt.Sprint(mib, "MiB"), func(t *testing.T) {
			f := emptyFile(t, mib<<20)
			if err := writeExt4(f, mib<<20, Userdata, [16]byte{1}); err != nil {
				t.Fatal(err)
			}
			// With -n, e2fsck asks about some faults and still exits 0.
			if out := tool(t, "e2fsck", "-fn", f.Name()); strings.Contains(out, "?") || !strings.Contains(out, "userdata: 11/") {
				t.Errorf("e2fsck:\n%s", out)
			}
			if out := tool(t, "dumpe2fs", "-h", f.Name()); !strings.Contains(out, "has_journal") || !strings.Contains(out, "Journal sequence:") {
				t.Errorf("no journal:\n%s", out)
			}
		})
	}
}

func TestExt4CanBeRepairedFromABackupAndGrown(t *testing.T) {
	f := emptyFile(t, 1<<30)
	if err := writeExt4(f, 300<<20, Userdata, [16]byte{1}); err != nil {
		t.Fatal(err)
	}
	tool(t, "e2fsck", "-fn", "-b", "32768", "-B", "4096", f.Name())
	tool(t, "resize2fs", f.Name())
	if out := tool(t, "e2fsck", "-fn", f.Name()); !strings.Contains(out, "/262144 blocks") {
		t.Errorf("after resize2fs:\n%s", out)
	}
}
