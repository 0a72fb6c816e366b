package batch

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheSocketLeavesNoFileAndIsItsOwnersAlone(t *testing.T) {
	temp := filepath.Join(t.TempDir(), strings.Repeat("long", 50))
	if err := os.Mkdir(temp, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", temp)
	s, err := listen()
	if err != nil {
		t.Fatal(err)
	}
	address := s.address()
	if left, err := os.ReadDir(temp); len(left) > 0 || err != nil {
		t.Errorf("the temporary folder holds %v, %v", left, err)
	}
	if info, err := os.Stat(address); err != nil || info.Mode() != os.ModeSocket|0o600 {
		t.Errorf("the socket is %v, %v", info, err)
	}
	conn, err := dial(address)
	if err != nil {
		t.Fatal(err)
	}
	conn.Close()
	s.close()
	if _, err := dial(address); err == nil || !strings.Contains(err.Error(), "has ended") {
		t.Errorf("after its end: %v", err)
	}
}
