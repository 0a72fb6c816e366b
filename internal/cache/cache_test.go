package cache

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

type fixture struct {
	Cache
	fills atomic.Int32
}

func (f *fixture) get(t *testing.T, key string) *Entry {
	t.Helper()
	entry, err := f.Get(t.Context(), "things", Key(key), func(dir string) error {
		f.fills.Add(1)
		return os.WriteFile(filepath.Join(dir, "file"), []byte("sound"), 0o644)
	})
	if err != nil {
		t.Error(err)
	} else if data, _ := os.ReadFile(entry.Path("file")); string(data) != "sound" {
		t.Errorf("the entry holds %q", data)
	}
	return entry
}

func TestRacingBuildsFillOnce(t *testing.T) {
	f := &fixture{Cache: Cache{root: t.TempDir()}}
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() { f.get(t, "key") })
	}
	wg.Wait()
	if n := f.fills.Load(); n != 1 {
		t.Errorf("filled %d times", n)
	}
}

func TestDamageIsReplaced(t *testing.T) {
	for name, damage := range map[string]func(e *Entry) error{
		"same size and time": func(e *Entry) error {
			info, err := os.Stat(e.Path("file"))
			if err != nil {
				return err
			}
			return errors.Join(os.WriteFile(e.Path("file"), []byte("SOUND"), 0o644), os.Chtimes(e.Path("file"), info.ModTime(), info.ModTime()))
		},
		"truncated":     func(e *Entry) error { return os.Truncate(e.Path("file"), 1) },
		"removed":       func(e *Entry) error { return os.Remove(e.Path("file")) },
		"a stray file":  func(e *Entry) error { return os.WriteFile(e.Path("stray"), nil, 0o644) },
		"no index":      func(e *Entry) error { return os.Remove(e.Path("../index")) },
		"garbled index": func(e *Entry) error { return os.WriteFile(e.Path("../index"), []byte("?"), 0o644) },
	} {
		t.Run(name, func(t *testing.T) {
			f := &fixture{Cache: Cache{root: t.TempDir()}}
			if err := damage(f.get(t, "key")); err != nil {
				t.Fatal(err)
			}
			f.get(t, "key")
			f.get(t, "key")
			if n := f.fills.Load(); n != 2 {
				t.Errorf("filled %d times, want 2", n)
			}
		})
	}
}

func TestPeekingNeitherMakesNorChecks(t *testing.T) {
	f := &fixture{Cache: Cache{root: t.TempDir()}}
	if _, err := f.Peek().Get(t.Context(), "things", Key("key"), nil); !errors.Is(err, ErrAbsent) {
		t.Errorf("an absent entry: %v", err)
	}
	made := f.get(t, "key")
	if err := os.Remove(made.Path("file")); err != nil {
		t.Fatal(err)
	}
	if seen, err := f.Peek().Get(t.Context(), "things", Key("key"), nil); err != nil || seen.Digest() != made.Digest() {
		t.Errorf("a damaged entry: %v, %v", seen, err)
	}
	f.get(t, "key")
	if seen, err := f.Peek().Get(t.Context(), "things", Key("key"), nil); err != nil || seen.Digest() != made.Digest() {
		t.Errorf("a mended entry: %v, %v", seen, err)
	}
}

func TestACopiedCacheIsStillGood(t *testing.T) {
	f, copied := &fixture{Cache: Cache{root: t.TempDir()}}, &fixture{Cache: Cache{root: t.TempDir()}}
	f.get(t, "key")
	if err := os.CopyFS(copied.root, os.DirFS(f.root)); err != nil {
		t.Fatal(err)
	}
	if copied.get(t, "key"); copied.fills.Load() != 0 {
		t.Error("the copy was filled again")
	}
}

func TestAFailedFillLeavesNothing(t *testing.T) {
	c, failure := Cache{root: t.TempDir()}, errors.New("disk full")
	_, err := c.Get(t.Context(), "things", Key("key"), func(dir string) error {
		return errors.Join(os.WriteFile(filepath.Join(dir, "half"), nil, 0o644), failure)
	})
	if usage, _ := c.Usage(); !errors.Is(err, failure) || len(usage) != 0 {
		t.Errorf("error %v, usage %v", err, usage)
	}
}

func TestWaitingForALockCanBeCancelled(t *testing.T) {
	c := Cache{root: t.TempDir()}
	_, release, err := c.Scratch(t.Context(), "things", Key("key"))
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := c.Get(ctx, "things", Key("key"), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyLongUnusedEntriesAreTrimmed(t *testing.T) {
	f := &fixture{Cache: Cache{root: t.TempDir()}}
	entries := func() int {
		usage, err := f.Usage()
		if err != nil || len(usage) > 1 {
			t.Fatal(usage, err)
		}
		return append(usage, Usage{})[0].Entries
	}
	var homes []string
	for i := range keptEntries + 3 {
		homes = append(homes, filepath.Dir(f.get(t, strconv.Itoa(i)).Dir))
	}
	if entries() != keptEntries+3 {
		t.Errorf("%d entries: some that are in use were trimmed", entries())
	}
	for _, home := range homes {
		if err := os.Chtimes(home, time.Time{}, time.Now().Add(-48*time.Hour)); err != nil {
			t.Fatal(err)
		}
	}
	if f.get(t, "new"); entries() != keptEntries {
		t.Errorf("%d entries, want %d", entries(), keptEntries)
	}
	if err := f.Clean(t.Context(), "things"); err != nil || entries() != 0 {
		t.Errorf("Clean left %d entries: %v", entries(), err)
	}
}

func TestKeysKeepInputsApart(t *testing.T) {
	if Key("ab", "c") == Key("a", "bc") {
		t.Error("two lists of inputs have one key")
	}
}
