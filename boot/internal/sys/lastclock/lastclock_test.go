package lastclock

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestEarliest(t *testing.T) {
	const flashed = 0x017f22e279b0 / 1000
	for _, c := range []struct {
		built, run, uuid string
		want             int64
	}{
		{"100", "", "", 100},
		{"100", "200", "", 200},
		{"300", "200", "", 300},
		{"100", "", "017f22e2-79b0-7cc3-98c4-dc0c0c07398f", flashed},
		{"1900000000", "", "017f22e2-79b0-7cc3-98c4-dc0c0c07398f", 1900000000},
		{"100", "", "f17f22e2-79b0-4cc3-98c4-dc0c0c07398f", 100}, // an earlier release's card
		{"100", "", "f17f22e2-79b0-8cc3-98c4-dc0c0c07398f", 100}, // a copy of disk.img
		{"100", "soon", "x-y-7-z-", 100},
	} {
		props := map[string]string{BuildProperty: c.built, "ro.boot.clock.earliest": c.run, "ro.boot.boot_part_uuid": c.uuid}
		if got := Earliest(func(name string) string { return props[name] }).Unix(); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestSave(t *testing.T) {
	const saved, later = "version 1\n1900000001\n", "version 2\nanything\n"
	for before, want := range map[string]string{"": saved, "\x00\x00": saved, "version 1\n4000000000\n": saved, later: later} {
		path := filepath.Join(t.TempDir(), "clock")
		if err := os.WriteFile(path, []byte(before), 0o600); err != nil {
			t.Fatal(err)
		}
		saveErr := Save(path, time.Unix(1900000000, 5e8))
		if got, _ := os.ReadFile(path); string(got) != want || (saveErr != nil) != (want == later) {
			t.Errorf("over %q: got %q, %v", before, got, saveErr)
		}
		if got, err := Load(path); want == saved && got.Unix() != 1900000001 || (err != nil) != (want == later) {
			t.Errorf("over %q: loaded %v, %v", before, got, err)
		}
	}
}

func TestLoadAtTheFirstBoot(t *testing.T) {
	if got, err := Load(filepath.Join(t.TempDir(), "clock")); !got.IsZero() || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}
