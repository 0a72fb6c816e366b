package hostlink

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestFollowSendsOldAndNew(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	if _, err := log.WriteString("old "); err != nil {
		t.Fatal(err)
	}
	got, enough := "", errors.New("enough")
	err = follow(log.Name(), func(b []byte) error {
		if got += string(b); got != "old " {
			return enough
		}
		go log.WriteString("new") //nolint:errcheck // a lost write shows as a missing word
		return nil
	})
	if !errors.Is(err, enough) || got != "old new" {
		t.Errorf("got %q, %v", got, err)
	}
}
