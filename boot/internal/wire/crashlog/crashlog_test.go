package crashlog

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// version1 holds one entry: pid 7 of uid 1000 said "boom" under the tag "d", at second 9.
const version1 = "zygoboot crash log 1\n" + "\x08\x00\x1c\x00" + "\x07\x00\x00\x00\x07\x00\x00\x00" +
	"\x09\x00\x00\x00\x00\x00\x00\x00" + "\x04\x00\x00\x00\xe8\x03\x00\x00" + "\x06d\x00boom\x00"

func read(t *testing.T, content string) ([]logwire.Entry, error) {
	path := filepath.Join(t.TempDir(), "log")
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestVersion1OpensWhateverAPowerCutLeftAfterIt(t *testing.T) {
	want := []logwire.Entry{{Buffer: logwire.Crash, PID: 7, TID: 7, UID: 1000, Time: logwire.Time{Sec: 9}, Payload: []byte("\x06d\x00boom\x00")}}
	_, record, _ := strings.Cut(version1, "\n")
	for n := range len(record) {
		for _, tail := range []string{record[:n], strings.Repeat("\x00", n)} {
			if got, err := read(t, version1+tail); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("before %q: %+v, %v", tail, got, err)
			}
		}
	}
}

func TestAnotherVersionIsRefused(t *testing.T) {
	if _, err := read(t, "zygoboot crash log 2\n"); err == nil || !strings.Contains(err.Error(), `version "2"`) {
		t.Errorf("got %v", err)
	}
	if got, err := read(t, "\x00\x00garbage"); got != nil || err != nil {
		t.Errorf("garbage gives %v, %v", got, err)
	}
}
