package settings

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSettingsOutliveTheStore(t *testing.T) {
	path := filepath.Join(t.TempDir(), "settings")
	first := &Store{Path: path}
	for _, s := range [][3]string{
		{"global", "a", "1"}, {"global", "b \"c\"", "x\nend\n\xff"}, {"secure", "a", ""}, {"system", "gone", "1"},
	} {
		if err := first.Put(s[0], s[1], s[2]); err != nil {
			t.Fatal(err)
		}
	}
	if found, err := first.Delete("system", "gone"); !found || err != nil {
		t.Errorf("Delete: %t, %v", found, err)
	}
	if err := first.Put("global", "a", strings.Repeat("x", maxFile)); err == nil {
		t.Error("an oversized value was taken")
	}
	for _, s := range []*Store{first, {Path: path}} {
		for namespace, want := range map[string][]string{"global": {"a=1", "b \"c\"=x\nend\n\xff"}, "secure": {"a="}, "system": nil} {
			if got, err := s.List(namespace); !slices.Equal(got, want) || err != nil {
				t.Errorf("%s holds %q, %v", namespace, got, err)
			}
		}
	}
}

func TestStoredFiles(t *testing.T) {
	for text, want := range map[string]string{
		"zygoboot-settings 1\nglobal \"a\" \"1\"\nend\n": "",
		"zygoboot-settings 2\n":                          `unknown version "2"`,
		"zygoboot-settings 1\nglobal \"a\" \"1\"\n":      "cut short",
		"zygoboot-settings 1\nglobal a 1\nend\n":         "line 2",
		"":                                               "header",
	} {
		s := &Store{Path: filepath.Join(t.TempDir(), "settings")}
		if err := os.WriteFile(s.Path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if want == "" {
			if value, _, err := s.Get("global", "a"); value != "1" {
				t.Errorf("version 1 gave %q, %v", value, err)
			}
			continue
		}
		if err := s.Put("global", "b", "2"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
		if kept, _ := os.ReadFile(s.Path); string(kept) != text {
			t.Errorf("%q became %q", text, kept)
		}
	}
}
