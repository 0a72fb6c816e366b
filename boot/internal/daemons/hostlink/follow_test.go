package hostlink

import (
	"context"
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
	ctx, cancel := context.WithCancel(t.Context())
	got := ""
	err = follow(ctx, log.Name(), func(b []byte) (err error) {
		switch got += string(b); got {
		case "old ":
			go log.WriteString("new ") //nolint:errcheck // a lost write shows as a missing word
		case "old new ":
			_, err = log.WriteString("last")
			cancel()
		}
		return err
	})
	if err != nil || got != "old new last" {
		t.Errorf("got %q, %v", got, err)
	}
}
