package speed

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func timed(b *testing.B, dir string, args ...string) time.Duration {
	cmd := exec.CommandContext(b.Context(), args[0], args[1:]...)
	cmd.Dir = dir
	start := time.Now()
	if r := boottest.Run(b, cmd); r.Status != 0 {
		b.Fatal(args, r)
	}
	return time.Since(start)
}

// BenchmarkRebuild times `make image` in a copy of the checkout after each kind
// of edit, against the u-root command on ten of its own commands.
func BenchmarkRebuild(b *testing.B) {
	checkout, uRoot := b.TempDir(), filepath.Join(b.TempDir(), "u-root")
	boottest.CopyCheckout(b, checkout)
	list := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/u-root/u-root")
	uRootDir := strings.TrimSpace(boottest.Run(b, list).Stdout)
	goRoot := strings.TrimSpace(boottest.Run(b, exec.Command("go", "env", "GOROOT")).Stdout) // -trimpath hides it from u-root
	timed(b, uRootDir, "go", "build", "-o", uRoot, ".")

	for _, target := range targets {
		goarch := map[string]string{boottest.X86: "amd64", boottest.ARM64: "arm64"}[target]
		b.Run(target, func(b *testing.B) {
			stock := []string{"env", "GOARCH=" + goarch, "GOROOT=" + goRoot, "GOFLAGS=-buildvcs=false", uRoot, "-o", filepath.Join(b.TempDir(), "initramfs.cpio")}
			for command := range strings.FieldsSeq("init gosh ls cat echo mount ps sleep mkdir dmesg") {
				stock = append(stock, "./cmds/core/"+command)
			}
			// Each edit is one that no cache has seen.
			after := func(file, format string) func() time.Duration {
				return func() time.Duration {
					if file != "" {
						if err := os.WriteFile(filepath.Join(checkout, file), fmt.Appendf(nil, format, time.Now().UnixNano()), 0o644); err != nil {
							b.Fatal(err)
						}
					}
					return timed(b, checkout, "make", "image", "TARGET="+target)
				}
			}
			edits := []struct {
				name    string
				rebuild func() time.Duration
			}{
				// app_process, in both sizes, and the multi-call binary all link this package.
				{"go-file", after("boot/property/edit.go", "package property\n\nimport \"os\"\n\nvar edit = int64(os.Getpid()) + %d\n")},
				{"stock-script", after("rc/stock/system/etc/init/edit.rc", "on boot\n    setprop edit %d\n")},
				{"own-script", after("edit.rc", "on boot\n    setprop edit %d\n")},
				{"property", after("edit.hcl", `target "`+target+`" {`+"\nscripts = [\"edit.rc\"]\nproperties = { edit = \"%d\" }\n}\n")},
				{"no-change", after("", "")},
			}
			rivals := []func() time.Duration{func() time.Duration { return timed(b, uRootDir, stock...) }}
			for _, edit := range edits {
				rivals = append(rivals, edit.rebuild)
			}
			s := race(b, 3, rivals...)
			b.ReportMetric(s[0], "u-root-s")
			for i, edit := range edits {
				b.ReportMetric(s[i+1], edit.name+"-s")
				b.ReportMetric(s[0]/s[i+1], "u-root/"+edit.name)
			}
		})
	}
}
