package flash

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

const mib = 1 << 20

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	if t.Helper(); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func fileOf(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a file, with spaces")
	must(t, os.WriteFile(path, content, 0o644))
	return path
}

func contentOf(t *testing.T, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	must(t, err)
	return b
}

func filled(c byte, n int) []byte { return bytes.Repeat([]byte{c}, n) }

func flash(ctx context.Context, image, dest string, o Options) error {
	job, err := Prepare(image, dest, o)
	if err != nil {
		return err
	}
	defer job.Close()
	return job.Run(ctx)
}

func TestFiles(t *testing.T) {
	content := slices.Concat(filled('a', mib), filled(0, 8*mib), filled('b', 1234))
	image := fileOf(t, content)
	for name, old := range map[string][]byte{"new": nil, "shorter": filled('x', 2*mib+5), "longer": filled('x', 10*mib)} {
		dest := filepath.Join(t.TempDir(), "card.img")
		if old != nil {
			dest = fileOf(t, old)
		}
		var finished []Stage
		must(t, flash(t.Context(), image, dest, Options{Progress: func(stage Stage, done, total int64) {
			if done == total && total == int64(len(content)) {
				finished = append(finished, stage)
			}
		}}))
		if want := slices.Concat(content, old[min(len(old), len(content)):]); !bytes.Equal(contentOf(t, dest), want) {
			t.Errorf("a %s file does not hold the image and then what it held", name)
		}
		if !slices.Equal(finished, []Stage{Writing, Verifying}) {
			t.Errorf("a %s file: the stages that finished are %q", name, finished)
		}
		if info, _ := os.Stat(dest); old == nil && info.Sys().(*syscall.Stat_t).Blocks*512 > 4*mib {
			t.Error("a new file is not sparse")
		}
	}
}

func TestPrepareChangesNothing(t *testing.T) {
	dest := filepath.Join(t.TempDir(), "card.img")
	job, err := Prepare(fileOf(t, []byte("image")), dest, Options{})
	must(t, err)
	defer job.Close()
	if _, err := os.Stat(dest); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("after Prepare: %v", err)
	}

	must(t, os.WriteFile(dest, []byte("arrived while the user was asked"), 0o644))
	wantError(t, job.Run(t.Context()), "changed since it was checked")
	if !bytes.HasPrefix(contentOf(t, dest), []byte("arrived")) {
		t.Error("the newcomer was overwritten")
	}
}

func TestBadImages(t *testing.T) {
	image := fileOf(t, []byte("image"))
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(image, link))
	wantError(t, flash(t.Context(), image, link, Options{}), "the image itself")
	wantError(t, flash(t.Context(), fileOf(t, nil), image, Options{}), "is empty")
}
