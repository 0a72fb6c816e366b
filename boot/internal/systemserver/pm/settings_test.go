package pm

import (
	"maps"
	"strconv"
	"testing"
)

func TestSettingsRoundTripAndNoPrefixIsAccepted(t *testing.T) {
	want := settings{"a.b": 10000, "a.friend": 10007}
	text := string(want.encode())
	if got, err := decodeSettings(text); err != nil || !maps.Equal(got, want) {
		t.Fatalf("decoded %v, %v; want %v", got, err, want)
	}
	for n := range len(text) {
		if got, err := decodeSettings(text[:n]); err == nil {
			t.Errorf("%q was accepted as %v", text[:n], got)
		}
	}
}

func TestSettingsThatWouldBreakIsolationAreRefused(t *testing.T) {
	for _, body := range []string{"a.b 0\n", "a.b 1000\n", "a.b 20000\n", "a.b 10000\na.c 10000\n", "a.b 10000\na.b 10001\n", "a.b\n"} {
		if got, err := decodeSettings("zygoboot-packages 1\n" + body + "end\n"); err == nil {
			t.Errorf("%q was accepted as %v", body, got)
		}
	}
}

func TestAssignTakesUIDsBackFromFolders(t *testing.T) {
	s := settings{"a.known": 10001}
	owners := map[string]int{"a.known": 10005, "a.lost": 10000, "a.gone": 10002, "a.root": 0}
	if err := s.assign([]string{"a.known", "a.lost", "a.new", "a.root"}, owners); err != nil {
		t.Fatal(err)
	}
	if want := (settings{"a.known": 10001, "a.lost": 10000, "a.gone": 10002, "a.new": 10003, "a.root": 10004}); !maps.Equal(s, want) {
		t.Errorf("got %v, want %v", s, want)
	}
}

func TestAssignStopsAtTheLastAppID(t *testing.T) {
	s := settings{}
	for uid := firstAppID; uid <= lastAppID; uid++ {
		s["a.n"+strconv.Itoa(uid)] = uid
	}
	if err := s.assign([]string{"a.late"}, nil); err == nil || s["a.late"] != 0 {
		t.Errorf("a.late got uid %d and error %v", s["a.late"], err)
	}
}
