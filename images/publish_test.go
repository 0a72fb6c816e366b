package images

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestPublish(t *testing.T) {
	dir := t.TempDir()
	step := func(inputs string, files map[string]string, failure error, wantWrite bool, want map[string]string) {
		t.Helper()
		wrote := false
		err := publish(t.Context(), dir, inputs, func(stage string) (err error) {
			wrote = true
			for name, text := range files {
				err = errors.Join(err, os.WriteFile(filepath.Join(stage, name), []byte(text), 0o644))
			}
			return errors.Join(err, failure)
		})
		got := map[string]string{}
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			if data, err := os.ReadFile(filepath.Join(dir, entry.Name())); err != nil || !strings.HasPrefix(entry.Name(), ".") {
				got[entry.Name()] = string(data)
			}
		}
		if !errors.Is(err, failure) || wrote != wantWrite || !maps.Equal(got, want) {
			t.Fatalf("inputs %s: error %v, wrote %t, files %v, want %v", inputs, err, wrote, got, want)
		}
	}
	put := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}

	first := map[string]string{"kernel": "k", "ramdisk.img": "1", "boot.img": "b"}
	step("1", first, nil, true, first)
	step("1", first, nil, false, first)
	step("2", map[string]string{"kernel": "other", "ramdisk.img": "half"}, syscall.ENOSPC, true, first)
	put("ramdisk.img", "?")
	step("1", first, nil, true, first)
	put("data.img", "the user's")
	step("3", map[string]string{"kernel": "k", "ramdisk.img": "3"}, nil, true, map[string]string{"kernel": "k", "ramdisk.img": "3", "data.img": "the user's"})
}
