package fsmgr

import (
	"os"
	"strings"
	"testing"
	"time"
)

func TestWaitFor(t *testing.T) {
	path := t.TempDir() + "/block/by-name/userdata"
	if err := WaitFor(path, time.Millisecond); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("error = %v, want one that names the file", err)
	}
	result := make(chan error)
	go func() { result <- WaitFor(path, time.Minute) }()
	if err := os.MkdirAll(path, 0o755); err != nil {
		t.Fatal(err)
	}
	if err := <-result; err != nil {
		t.Error(err)
	}
}
