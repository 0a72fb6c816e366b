package propertyarea

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
)

func newArea(t testing.TB, size int) (*Writer, *Area) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "area")
	w, err := Create(path, size)
	if err != nil {
		t.Fatal(err)
	}
	a, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { w.Close(); a.Close() })
	return w, a
}

func set(t testing.TB, w *Writer, name, value string) {
	t.Helper()
	if err := w.Set(name, value); err != nil {
		t.Error(err)
	}
}

func TestBehavesAsAMapUntilFull(t *testing.T) {
	w, a := newArea(t, 64<<10)
	random := rand.New(rand.NewPCG(1, 2))
	parts := []string{"ro", "a", "b", "ab", "sys", "long_part", "0"}
	model, full := map[string]string{}, 0
	for range 5000 {
		name := parts[random.IntN(len(parts))]
		for range random.IntN(4) {
			name += "." + parts[random.IntN(len(parts))]
		}
		value := strings.Repeat(string(rune('a'+random.IntN(26))), random.IntN(110))
		_, exists := model[name]
		var want error
		switch {
		case len(value) > 91 && !strings.HasPrefix(name, "ro."):
			want = ErrTooLong
		case exists && strings.HasPrefix(name, "ro."):
			want = ErrReadOnly
		case !exists && Cost(name, value) > w.Free():
			want = ErrFull
			full++
		default:
			model[name] = value
		}
		if err := w.Set(name, value); !errors.Is(err, want) {
			t.Fatalf("Set(%q, %d bytes) = %v, want %v", name, len(value), err, want)
		}
		if got, _ := a.Get(name); got != model[name] {
			t.Fatalf("Get(%q) = %q, want %q", name, got, model[name])
		}
	}
	if full == 0 || !maps.Equal(a.All(), model) {
		t.Errorf("full %d times; All has %d properties, and the model %d", full, len(a.All()), len(model))
	}
}

func TestCountOfChangesIsNotTakenForTheLongFlag(t *testing.T) {
	w, a := newArea(t, 4096)
	set(t, w, "a", "old")
	w.info(w.find("a")).serial.Add(longFlag - 2)
	set(t, w, "a", "new")
	if got, _ := a.Get("a"); got != "new" {
		t.Errorf("after 32768 changes, a = %q", got)
	}
}

func BenchmarkGet(b *testing.B) {
	w, a := newArea(b, Size)
	for i := range 1000 {
		set(b, w, fmt.Sprintf("init.svc.service%d", i*7919%1000), "running")
	}
	for b.Loop() {
		a.Get("init.svc.service500")
	}
}
