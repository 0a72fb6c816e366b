package speed

import (
	"bufio"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

var goarches = map[string]string{boottest.X86: "amd64", boottest.ARM64: "arm64"}

// joinBatch puts every exec of the rest of a benchmark in one batch.
func joinBatch(b *testing.B) {
	cmd := boottest.Command(b, "batch", "--", "sh", "-c", "echo $ZYGOBOOT_BATCH; exec sleep 1d")
	stdout, err := cmd.StdoutPipe()
	if err := errors.Join(err, cmd.Start()); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = cmd.Wait() }) // the benchmark's end kills it
	address, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		b.Fatal(err)
	}
	b.Setenv("ZYGOBOOT_BATCH", strings.TrimSpace(address))
}

func untilExit(b *testing.B, cmd *exec.Cmd) time.Duration {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		b.Fatal(cmd, err, stderr.String())
	}
	return time.Since(start)
}

// BenchmarkBatch runs an empty Go program in a batch, against a cold boot and against qemu-user.
func BenchmarkBatch(b *testing.B) {
	const programs = 20 // in each turn
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			empty := boottest.Program{Package: "./tools/e2e/speed/testdata/empty", GOARCH: goarches[target]}.Compile(b).Source
			out, here := b.TempDir(), b.TempDir()
			cold := func() time.Duration {
				return untilFirstOutput(b, boottest.Command(b, "run", target, "--out", out, "--exec", "echo first output"))
			}
			each := func(runner string, args ...string) func() time.Duration {
				return func() (total time.Duration) {
					for range programs {
						cmd := exec.CommandContext(boottest.Context(b), runner, append(args, empty)...)
						cmd.Dir = here
						total += untilExit(b, cmd)
					}
					return total / programs
				}
			}
			joinBatch(b)
			user := map[string]string{boottest.X86: "qemu-x86_64", boottest.ARM64: "qemu-aarch64"}[target]
			s := race(b, 5, cold, each(boottest.Binary(b), "exec"), each(user))
			b.ReportMetric(s[1], "batch-s")
			b.ReportMetric(s[1]/s[0], "batch/cold")
			b.ReportMetric(s[1]/s[2], "batch/qemu-user")
		})
	}
}

// BenchmarkStreams has a program read its input, write its output, and do both with a shared file.
func BenchmarkStreams(b *testing.B) {
	const size = 64 << 20
	dir := b.TempDir()
	noise, _ := io.ReadAll(io.LimitReader(rand.NewChaCha8([32]byte{}), size))
	if err := os.WriteFile(filepath.Join(dir, "noise"), noise, 0o644); err != nil {
		b.Fatal(err)
	}
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			program := boottest.Program{Package: "./tools/e2e/speed/testdata/stream", GOARCH: goarches[target]}.Compile(b).Source
			joinBatch(b)
			run := func(args ...string) func() time.Duration {
				return func() time.Duration {
					cmd := boottest.Command(b, append([]string{"exec", program}, args...)...)
					input, err := os.Open(filepath.Join(dir, "noise"))
					if err != nil {
						b.Fatal(err)
					}
					defer input.Close()
					cmd.Dir, cmd.Stdin = dir, input
					return untilExit(b, cmd)
				}
			}
			s := race(b, 3, run("read", "/dev/stdin"), run("read", "noise"), run("write", "/dev/stdout"), run("write", "written"))
			b.ReportMetric(size/1e6/s[0], "stdin-MB/s")
			b.ReportMetric(s[1]/s[0], "stdin/share")
			b.ReportMetric(size/1e6/s[2], "stdout-MB/s")
			b.ReportMetric(s[3]/s[2], "stdout/share")
		})
	}
}
