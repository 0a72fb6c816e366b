package fsmgr

import (
	"errors"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
)

func TestMountAllTakesTheFirstAlternativeThatWorks(t *testing.T) {
	entries, err := fstab.Read(fstest.MapFS{"fstab": {Data: []byte(`bad  /data  f2fs defaults defaults
good /data  ext4 defaults defaults
good /data  vfat defaults defaults
bad  /cache ext4 defaults nofail
bad  /efs   ext4 defaults defaults
good /misc  ext4 defaults defaults
gone /modem ext4 defaults wait
`)}}, "/fstab", nil)
	if err != nil {
		t.Fatal(err)
	}
	var mounted []string
	outcome, err := mountAll(entries, func(e fstab.Entry) error {
		switch e.Source {
		case "bad":
			return errors.New("no device")
		case "gone":
			return errAbsent
		}
		mounted = append(mounted, e.Target+" "+e.Type)
		return nil
	})
	if want := []string{"/data ext4", "/misc ext4"}; !slices.Equal(mounted, want) {
		t.Errorf("mounted %q, want %q", mounted, want)
	}
	if len(outcome.Mounted) != 2 || len(outcome.Absent) != 1 {
		t.Errorf("outcome = %v, want two entries mounted and one absent", outcome)
	}
	if want := "/fstab:5: no device"; err == nil || err.Error() != want {
		t.Errorf("error = %v, want %s", err, want)
	}
}
