package initramfs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/internal/bundle"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/progress"
)

const (
	programKind = "programs" // the cache's name for compiled programs
	programFile = "program"
)

// A maker gets a system's programs into the cache, from the compiler or from a release's bundle.
type maker struct {
	goVersion, warning string
	make               func(ctx context.Context, c cache.Cache, p program) (File, error)
}

// chooseMaker takes the bundle only if it has every program, so that one Go release has compiled them all.
func (w *workspace) chooseMaker(ctx context.Context, c cache.Cache, s System) (maker, error) {
	carried := bundle.Installed()
	index, err := carried.Index()
	if err != nil {
		return maker{}, err
	}
	programs := w.programs(s)
	lacking := slices.IndexFunc(programs, func(p program) bool { return index.Programs[p.recipe()] == "" })
	if lacking < 0 && len(w.modules) == 0 {
		return maker{goVersion: index.Go, make: func(ctx context.Context, c cache.Cache, p program) (File, error) {
			return takeCarried(ctx, c, carried, index.Programs[p.recipe()])
		}}, nil
	}

	why := "the guest is compiled from source"
	if len(w.modules) > 0 {
		why = "the target has Go code of yours"
	} else if len(index.Programs) > 0 {
		why = fmt.Sprintf("the target's %s is not the one that came with zygoboot", programs[lacking].path)
	}
	if err := needGo(why); err != nil {
		return maker{}, err
	}
	if err := w.prepareToCompile(ctx, c, s.Arch); err != nil {
		return maker{}, err
	}
	m := maker{goVersion: w.toolchain.GOVERSION, make: w.compile}
	if !w.toolchain.Qualified() {
		m.warning = w.toolchain.Warning()
	}
	return m, nil
}

func needGo(why string) error {
	if _, err := exec.LookPath("go"); err != nil {
		return fmt.Errorf("the go command is not on PATH, and %s; install Go from go.dev/dl", why)
	}
	return nil
}

// compile builds a program, or takes it from the cache.
func (w *workspace) compile(ctx context.Context, c cache.Cache, p program) (File, error) {
	key := cache.Key(p.recipe(), w.toolchain.GOVERSION, strconv.FormatBool(w.toolchain.Qualified()))
	entry, err := c.Get(ctx, programKind, key, func(dir string) error {
		defer progress.Step(ctx, fmt.Sprintf("compile %s for %s", p.path, p.abi.Name))()
		return p.build(ctx, filepath.Join(dir, programFile))
	})
	if err != nil {
		return File{}, fmt.Errorf("compile %s: %w", p.path, err)
	}
	file := cached(entry, programFile, executable)
	return file, bundle.Offer(ctx, bundle.Compiled{File: file.Source, SHA256: file.sum, Recipe: p.recipe(), Go: w.toolchain.GOVERSION})
}

// takeCarried copies a program into the cache, which notices damage without reading it at every run.
func takeCarried(ctx context.Context, c cache.Cache, from bundle.Bundle, sum string) (File, error) {
	entry, err := c.Get(ctx, programKind, cache.Key(sum), func(dir string) error {
		data, err := os.ReadFile(from.Program(sum))
		if err != nil {
			return bundle.Damaged(from.Program(sum), err)
		}
		got, err := File{Data: data}.Sum()
		return errors.Join(err, bundle.Check(from.Program(sum), got, sum), os.WriteFile(filepath.Join(dir, programFile), data, 0o644))
	})
	if err != nil {
		return File{}, err
	}
	return cached(entry, programFile, executable), nil
}
