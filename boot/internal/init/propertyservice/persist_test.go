package propertyservice

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestPersistentPropertiesSurviveAReboot(t *testing.T) {
	root := t.TempDir()
	s := boot(t, root)
	must(t, errors.Join(s.Set("persist.default", "old"), s.LoadPersistent(), s.Set("sys.other", "1")))
	var clients sync.WaitGroup
	for i := range 20 {
		clients.Go(func() {
			name := fmt.Sprint("persist.n", i)
			err := s.setAs(0, name, "set")
			if stored, _ := os.ReadFile(s.path(persistentPath)); err != nil || !strings.Contains(string(stored), name+"=") {
				t.Errorf("set of %s returned %v before it was stored", name, err)
			}
		})
	}
	clients.Wait()
	must(t, errors.Join(s.Set("persist.init", "set"), s.Close()))

	s = boot(t, root)
	must(t, errors.Join(s.Set("persist.default", "new"), s.Set("persist.n3", "default"), s.LoadPersistent(), s.LoadPersistent()))
	for name, want := range map[string]string{
		"persist.n3": "set", "persist.n19": "set", "persist.init": "set",
		"persist.default": "new", "sys.other": "", "ro.persistent_properties.ready": "true",
	} {
		if got := s.Get(name); got != want {
			t.Errorf("%s = %q, want %q", name, got, want)
		}
	}
}

func bootWithFile(t *testing.T, contents string) (s *Service, path string) {
	t.Helper()
	s = boot(t, t.TempDir())
	path = s.path(persistentPath)
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, []byte(contents), 0o600))
	return s, path
}

func wantFile(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestANewerFileIsLeftAlone(t *testing.T) {
	const newer = "zygoboot-properties 2\nanything"
	s, path := bootWithFile(t, newer)
	if err := s.LoadPersistent(); !errors.Is(err, errUnknownVersion) {
		t.Errorf("LoadPersistent = %v", err)
	}
	if err := s.setAs(0, "persist.a", "1"); err == nil || s.Get("persist.a") != "1" {
		t.Errorf("set = %v, value %q; want it set for this boot, and the client told that it is not saved", err, s.Get("persist.a"))
	}
	wantFile(t, path, newer)
}

func TestADamagedFileIsKeptAside(t *testing.T) {
	s, path := bootWithFile(t, version1[:30])
	if err := s.LoadPersistent(); err == nil {
		t.Error("the damage was not reported")
	}
	must(t, s.setAs(0, "persist.a", "1"))
	wantFile(t, path+".damaged", version1[:30])
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	s, path := bootWithFile(t, version1)
	must(t, errors.Join(s.LoadPersistent(), os.Mkdir(path+".tmp", 0o700))) // cannot be written, even by root
	if err := s.setAs(0, "persist.c", "1"); err == nil {
		t.Error("the failure was not reported")
	}
	wantFile(t, path, version1)
}
