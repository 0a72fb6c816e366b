//go:build long

// Package soak starts machines again and again on a busy host, to find hangs that are rare.
//
//	go test -tags=long -timeout=0 -v ./tools/e2e/soak -boots=1000 -resumes=5000
//
// Both counts are divided between the two architectures. Each failure is kept in out/soak, with the machine's state.
package soak

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

var (
	boots   = flag.Int("boots", 20, "how many cold boots to make")
	resumes = flag.Int("resumes", 100, "how many saved machines to resume")
	atOnce  = flag.Int("at-once", 2*runtime.NumCPU(), "how many machines run at a time, which is the host's load")
	limit   = flag.Duration("limit", boottest.Patience, "how long a machine may take")
	keep    = flag.String("keep", "", "the folder for the failures, in place of out/soak")
)

var machines = []struct{ target, arch64, arch32 string }{
	{boottest.X86, "amd64", "386"},
	{boottest.ARM64, "arm64", "arm"},
}

func TestSoak(t *testing.T) {
	for _, m := range machines {
		t.Run(m.target, func(t *testing.T) {
			binderTests := func(arch string) initramfs.Copy {
				return boottest.Program{Package: "./tools/e2e/binder/guest", GOARCH: arch, Test: true, Flags: []string{"-tags=guest"}}.Compile(t)
			}
			wide, narrow := binderTests(m.arch64), binderTests(m.arch32)
			o := boottest.Options{Target: m.target, Files: []initramfs.Copy{wide, narrow}}
			// Each machine starts a 32-bit process that registers with servicemanager, and calls it.
			work := []string{wide.Path, "-test.v", "-test.run=^TestAPeerRegisters$", "-peer", narrow.Path}
			t.Run("cold", func(t *testing.T) { soak(t, o, false, *boots/len(machines), work) })
			t.Run("resumed", func(t *testing.T) { soak(t, o, true, *resumes/len(machines), work) })
		})
	}
}

func soak(t *testing.T, o boottest.Options, warm bool, count int, work []string) {
	r := o.Request(t)
	r.Machine.Warm, r.Timeout = warm, *limit
	prepared, err := r.Prepare(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer prepared.Spec.Close()
	if why := prepared.Spec.WhyCold; why != "" {
		t.Fatal("the machine cannot be resumed: ", why)
	}

	var running errgroup.Group
	running.SetLimit(*atOnce)
	var failures atomic.Int32
	for i := 1; i <= count; i++ {
		running.Go(func() error {
			if i%100 == 0 {
				t.Logf("%d of %d have started, and %d failed", i, count, failures.Load())
			}
			failure := once(t.Context(), prepared.Spec, work)
			if failure == nil {
				return nil
			}
			failures.Add(1)
			t.Errorf("machine %d: %v", i, failure)
			return keepFailure(cmp.Or(*keep, filepath.Join(boottest.Root(t), "out", "soak")), t.Name(), failure)
		})
	}
	if err := running.Wait(); err != nil {
		t.Error(err)
	}
	t.Logf("%d of %d failed", failures.Load(), count)
}

// once takes a machine through its life. Unlike the command, it gives a saved one no second try.
func once(ctx context.Context, spec qemu.Spec, work []string) error {
	ctx, cancel := vm.WithLimit(ctx, *limit)
	defer cancel()
	m, err := qemu.Start(spec)
	if err != nil {
		return err
	}
	defer m.Close()
	if err := m.AwaitBoot(ctx); err != nil {
		return err
	}
	var stdout, stderr strings.Builder
	status, err := m.Exec(ctx, qemu.Stdio{Stdout: &stdout, Stderr: &stderr}, work...)
	switch {
	case err != nil:
		return m.Explain(fmt.Errorf("the work did not finish: %w\n%s%s", err, &stdout, &stderr))
	case status != 0 || !strings.Contains(stdout.String(), "--- PASS"):
		return fmt.Errorf("the work ended with status %d:\n%s%s%s", status, &stdout, &stderr, m.Evidence())
	case m.IsResumed():
		return nil // as the command does, it pulls the plug
	}
	return m.Explain(m.PowerOff(ctx))
}

// keepFailure copies the machine's state, of which the cache keeps only the latest.
func keepFailure(dir, test string, failure error) error {
	var state []byte
	var readErr error
	if _, file, found := strings.Cut(failure.Error(), vm.EvidencePrefix); found {
		state, readErr = os.ReadFile(file)
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	f, err := os.CreateTemp(dir, strings.ReplaceAll(test, "/", "-")+"-*.txt")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%v\n\n%s", failure, state)
	return errors.Join(readErr, err, f.Close())
}
