package bootchart

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestRecord(t *testing.T) {
	dir := t.TempDir()
	once, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Record(once, dir, "build-7"); err != nil {
		t.Fatal(err)
	}
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Fatalf("wrote %v without being enabled", files)
	}

	if err := os.WriteFile(dir+"/enabled", nil, 0o644); err != nil {
		t.Fatal(err)
	}
	if err := Record(once, dir, "build-7"); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"header":        "system.release = build-7\n",
		"proc_stat.log": "\ncpu ",
		"proc_ps.log":   fmt.Sprintf("\n%d (%s) ", os.Getpid(), os.Args[0]),
	} {
		if text, err := os.ReadFile(dir + "/" + name); !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q (%v)", name, want, err)
		}
	}
}
