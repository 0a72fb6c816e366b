package fsmgr

import (
	"errors"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/rc"
)

func TestMountAllTakesTheFirstAlternativeThatWorks(t *testing.T) {
	entries, err := rc.ReadFstab(fstest.MapFS{"fstab": {Data: []byte(`bad  /data  f2fs defaults defaults
good /data  ext4 defaults defaults
good /data  vfat defaults defaults
bad  /cache ext4 defaults nofail
bad  /efs   ext4 defaults defaults
good /misc  ext4 defaults defaults
`)}}, "/fstab", nil)
	if err != nil {
		t.Fatal(err)
	}
	var mounted []string
	err = mountAll(entries, func(e rc.FstabEntry) error {
		if e.Source == "bad" {
			return errors.New("no device")
		}
		mounted = append(mounted, e.Target+" "+e.Type)
		return nil
	})
	if want := []string{"/data ext4", "/misc ext4"}; !slices.Equal(mounted, want) {
		t.Errorf("mounted %q, want %q", mounted, want)
	}
	if want := "/fstab:5: no device"; err == nil || err.Error() != want {
		t.Errorf("error = %v, want %s", err, want)
	}
}
