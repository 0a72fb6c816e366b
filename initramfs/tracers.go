package initramfs

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// A Tracer is a program of Debian's that watches another, and the name of its package.
// The 64-bit one traces 32-bit programs too.
type Tracer string

// The tracers.
const (
	Strace    Tracer = "strace"
	GDBServer Tracer = "gdbserver"
)

const (
	// tracerDir holds a tracer with its own libraries and loader, where no other program finds them.
	tracerDir    = "/tracer"
	tracerLoader = "ld.so"
)

// Command returns the arguments that run the tracer in a guest which has its files.
func (t Tracer) Command(args ...string) []string {
	return append([]string{path.Join(tracerDir, tracerLoader), "--library-path", tracerDir, "--argv0", string(t), path.Join(tracerDir, string(t))}, args...)
}

// Fetch returns the tracer's files, for an [Overlay].
func (t Tracer) Fetch(ctx context.Context, c cache.Cache, arch Arch) (Copy, error) {
	debianArch := arch.ABI64().GOARCH
	entry, err := c.Get(ctx, apt.Kind, cache.Key(tracerDir, apt.InstallKey(debianArch, string(t))), func(dir string) error {
		scratch := filepath.Join(dir, "scratch")
		defer os.RemoveAll(scratch)
		installed, err := apt.Install(ctx, scratch, debianArch, string(t))
		if err != nil {
			return err
		}
		picker := userlandPicker{installed: installed, dir: filepath.Join(scratch, "picked"), arch: arch}
		if err := picker.take("/"+string(t), "bin/"+string(t)); err != nil {
			return err
		}
		return gatherTracer(filepath.Join(dir, tracerDir), picker)
	})
	if err != nil {
		return Copy{}, fmt.Errorf("%s could not be fetched from Debian: %w", t, err)
	}
	return Copy{Source: entry.Path(path.Base(tracerDir)), Path: tracerDir}, nil
}

// gatherTracer moves all that was picked into one folder.
func gatherTracer(dir string, picker userlandPicker) error {
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	for _, file := range picker.list.Files {
		name := path.Base(file)
		if strings.HasPrefix(name, "ld-linux") {
			name = tracerLoader
		}
		if err := os.Rename(filepath.Join(picker.dir, file), filepath.Join(dir, name)); err != nil {
			return err
		}
		if err := os.Chmod(filepath.Join(dir, name), 0o755); err != nil {
			return err
		}
	}
	return nil
}
