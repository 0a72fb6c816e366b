package pm

import (
	"os"
	"strings"
	"testing"
)

func TestUIDsAreStableAndNeverReused(t *testing.T) {
	s := store(t.TempDir())
	for _, boot := range []struct {
		names []string
		uids  []int
	}{
		{[]string{"b.b", "c.c"}, []int{10000, 10001}},
		{[]string{"a.a", "c.c"}, []int{10002, 10001}},
		{[]string{"a.a", "b.b"}, []int{10002, 10000}},
	} {
		uids, _, err := s.assign(boot.names)
		if err != nil {
			t.Fatal(err)
		}
		for i, name := range boot.names {
			if uids[name] != boot.uids[i] {
				t.Errorf("with %v installed, %s has uid %d, want %d", boot.names, name, uids[name], boot.uids[i])
			}
		}
	}
}

func TestAnUnusableFileIsNeverDestroyed(t *testing.T) {
	for _, c := range []struct{ name, text, keptAs, message string }{
		{"from the future", "zygoboot-packages 2\nanything", "", `unknown version "2"`},
		{"damaged", "zygoboot-packages 1\na.a 100", ".damaged", "cut short"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := store(t.TempDir())
			if _, _, err := s.assign(nil); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(s.settingsFile(), []byte(c.text), 0o600); err != nil {
				t.Fatal(err)
			}
			uids, _, err := s.assign([]string{"a.a"})
			if err == nil || !strings.Contains(err.Error(), c.message) || uids["a.a"] != firstAppID {
				t.Errorf("got %v and error %v; want a uid and %q", uids, err, c.message)
			}
			if kept, err := os.ReadFile(s.settingsFile() + c.keptAs); string(kept) != c.text {
				t.Errorf("the file now holds %q (%v)", kept, err)
			}
		})
	}
}
