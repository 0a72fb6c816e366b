package property

import (
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/propertyarea"
)

func TestReading(t *testing.T) {
	areaPath = filepath.Join(t.TempDir(), "area")
	mapped.Store(nil)
	if Get("a") != "" || len(List()) != 0 || Wait("a", "1", Forever) {
		t.Error("with no init, something was set")
	}
	w, err := propertyarea.Create(areaPath, 4096)
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]string{"on": "yes", "off": "0", "hex": "0x10", "word": "maybe"}
	for name, value := range want {
		if err := w.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	if got := List(); !maps.Equal(got, want) {
		t.Errorf("List = %v", got)
	}
	for claim, holds := range map[string]bool{
		"Get":              Get("word") == "maybe",
		"GetBool":          GetBool("on", false) && !GetBool("off", true),
		"GetBool fallback": GetBool("word", true) && !GetBool("unset", false),
		"GetInt":           GetInt("hex", 1) == 16 && GetInt("word", 7) == 7,
		"Wait":             Wait("on", "yes", 0) && !Wait("on", "no", 0),
	} {
		if !holds {
			t.Errorf("%s is wrong", claim)
		}
	}
}

func TestSetSaysWhatFailed(t *testing.T) {
	socketPath = filepath.Join(t.TempDir(), "socket")
	if err := Set("a", "1"); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), socketPath) {
		t.Errorf("with no init, Set = %v", err)
	}
	if err := Set("a b", "1"); err == nil || !strings.Contains(err.Error(), "a name is letters") {
		t.Errorf("with a bad name, Set = %v", err)
	}
}
