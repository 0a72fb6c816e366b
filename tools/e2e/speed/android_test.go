package speed

import (
	"cmp"
	"debug/elf"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// phoneSizedTree has a phone's numbers of files, properties and services, and its files are of that many MiB in all.
func phoneSizedTree(b *testing.B, machine elf.Machine, mib int) string {
	const files, properties, services = 7000, 350, 200
	tree := at.Files{"system/bin/linker64": at.Program(machine), "system/build.prop": "ro.build.version.sdk=32\n"}
	for i := range properties {
		tree["system/build.prop"] += fmt.Sprintf("ro.vendor.example.number%d=%[1]d\n", i)
	}
	for i := range services {
		tree[fmt.Sprintf("vendor/etc/init/hal%d.rc", i)] = fmt.Sprintf("service hal%d /vendor/bin/hal\n    user system\n    group system\n", i)
	}
	for _, partition := range []string{"system_ext", "product", "odm"} {
		tree[partition+"/etc/build.prop"] = ""
	}
	dir := at.Folder(b, tree)
	content, random := make([]byte, mib<<20/files+1), rand.NewChaCha8([32]byte{})
	for i := range files {
		_, _ = random.Read(content) // it never fails
		path := filepath.Join(dir, fmt.Sprintf("system/lib64/folder%d/lib%d.so", i/10, i))
		if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, content, 0o644)); err != nil {
			b.Fatal(err)
		}
	}
	return dir
}

// BenchmarkAndroidBoot compares cold boots with and without a cached tree. For ARM64, ZYGOBOOT_TEST_ANDROID_12L may name a real one.
func BenchmarkAndroidBoot(b *testing.B) {
	for target, machine := range map[string]elf.Machine{boottest.X86: elf.EM_X86_64, boottest.ARM64: elf.EM_AARCH64} {
		b.Run(target, func(b *testing.B) {
			tree := os.Getenv("ZYGOBOOT_TEST_ANDROID_12L")
			if tree == "" || target != boottest.ARM64 {
				tree = phoneSizedTree(b, machine, 1024)
			}
			out := b.TempDir()
			boot := func(flags ...string) func() time.Duration {
				args := append([]string{"run", target, "--out", out, "--exec", "echo first output"}, flags...)
				return func() time.Duration { return untilFirstOutput(b, boottest.Command(b, args...)) }
			}
			s := race(b, 7, boot(), boot("--android", tree))
			b.ReportMetric(s[0], "plain-s")
			b.ReportMetric(s[1]/s[0], "android/plain")
		})
	}
}

// BenchmarkAndroidImport times `rc plan`, which imports a tree and boots nothing.
func BenchmarkAndroidImport(b *testing.B) {
	for _, mib := range []int{128, 1024} {
		b.Run(fmt.Sprint(mib, "MiB"), func(b *testing.B) {
			tree, scratch := phoneSizedTree(b, elf.EM_AARCH64, mib), filepath.Join(b.TempDir(), "scratch")
			var peak int64
			timed := func(cmd *exec.Cmd) time.Duration {
				if err := os.RemoveAll(scratch); err != nil {
					b.Fatal(err)
				}
				syscall.Sync()
				start := time.Now()
				if r := boottest.Run(b, cmd); r.Status != 0 || strings.Contains(r.Stderr, "warning") {
					b.Fatal(r)
				}
				return time.Since(start)
			}
			copying := func() time.Duration { return timed(exec.CommandContext(b.Context(), "cp", "-a", tree, scratch)) }
			importing := func() time.Duration {
				cmd := boottest.Command(b, "rc", "plan", boottest.ARM64, "--android", tree)
				cmd.Env = append(os.Environ(), "ZYGOBOOT_CACHE="+scratch)
				took := timed(cmd)
				peak = max(peak, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
				return took
			}
			s := race(b, 3, copying, importing)
			b.ReportMetric(s[0], "cp-s")
			b.ReportMetric(s[1]/s[0], "import/cp")
			b.ReportMetric(float64(peak)/1024, "peak-MiB")
		})
	}
}
