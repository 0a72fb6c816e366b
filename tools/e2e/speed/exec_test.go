package speed

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func BenchmarkWarm(b *testing.B) {
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			out := b.TempDir()
			run := func(flags ...string) func() time.Duration {
				args := append([]string{"run", target, "--out", out, "--exec", "echo first output"}, flags...)
				return func() time.Duration { return untilFirstOutput(b, boottest.Command(b, args...)) }
			}
			s := race(b, 7, run(), run("--warm"))
			b.ReportMetric(s[1], "warm-s")
			b.ReportMetric(s[1]/s[0], "warm/cold")
		})
	}
}

// BenchmarkGoTests runs some of Go's own tests for ARM64, through exec in a batch and under qemu-user.
// Ours are built for Android if ZYGOBOOT_TEST_ANDROID_12L names a tree, and qemu-user's always for Linux.
func BenchmarkGoTests(b *testing.B) {
	packages := []string{"strings", "sort", "encoding/json", "compress/flate", "sync", "path/filepath"}
	goroot := strings.TrimSpace(boottest.Run(b, exec.Command("go", "env", "GOROOT")).Stdout)
	through := func(goos string, mustPass bool, runner ...string) func() time.Duration {
		dir := b.TempDir()
		compile := exec.Command("go", append([]string{"test", "-c", "-vet=off", "-o", dir + "/"}, packages...)...)
		compile.Env = append(os.Environ(), "GOOS="+goos, "GOARCH=arm64", "CGO_ENABLED=0")
		if r := boottest.Run(b, compile); r.Status != 0 {
			b.Fatal(r)
		}
		return func() time.Duration {
			start := time.Now()
			for _, pkg := range packages {
				args := slices.Concat(runner[1:], []string{filepath.Join(dir, filepath.Base(pkg)+".test"), "-test.short"})
				cmd := exec.CommandContext(boottest.Context(b), runner[0], args...)
				cmd.Dir = filepath.Join(goroot, "src", pkg)
				if r := boottest.Run(b, cmd); mustPass && r.Status != 0 {
					b.Fatal(pkg, r)
				}
			}
			return time.Since(start)
		}
	}
	joinBatch(b)
	ours := through("linux", true, boottest.Binary(b), "exec")
	if tree := os.Getenv("ZYGOBOOT_TEST_ANDROID_12L"); tree != "" {
		ours = through("android", true, boottest.Binary(b), "exec", "--android", tree)
	}
	s := race(b, 3, ours, through("linux", false, "qemu-aarch64")) // two tests fail there
	b.ReportMetric(s[0], "exec-s")
	b.ReportMetric(s[0]/s[1], "exec/qemu-user")
}
