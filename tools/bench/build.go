package bench

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// noticeableBytes is the growth from which a file is pointed out.
const noticeableBytes = 64 << 10

// A Build is what was booted, as far as that can explain a slower boot. Of a board only the command line is known.
type Build struct {
	Cmdline      string           `json:"cmdline"`
	KernelOrigin string           `json:"kernel_origin,omitempty"` // such as a package and its version
	Compression  string           `json:"compression,omitempty"`   // of the ramdisk
	Modules      map[string]int64 `json:"modules,omitempty"`       // the bytes of each kernel module in the ramdisk, by name
	Files        map[string]int64 `json:"files,omitempty"`         // the bytes of each other file, by path
}

// describeBuild reads the ramdisk that the machine would get, so that the files of --file and --rc count too.
func describeBuild(image *images.Image, spec qemu.Spec) (*Build, error) {
	built, err := provenance.Open(image.Dir)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(spec.Ramdisk)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	content := io.NewSectionReader(f, 0, info.Size())
	b := &Build{
		Cmdline: spec.Cmdline, KernelOrigin: built.KernelOrigin(), Compression: cmp.Or(image.Target.Compression, "none"),
		Modules: map[string]int64{}, Files: map[string]int64{},
	}
	err = ramdisk.Walk(content, func(e ramdisk.Entry, _ io.Reader) error {
		name := printable.String(path.Join("/", e.Name))
		switch module, isModule := strings.CutSuffix(path.Base(name), ".ko"); {
		case !e.FileMode().IsRegular():
		case isModule: // its path has the kernel's version in it
			b.Modules[module] = int64(e.Size)
		default:
			b.Files[name] = int64(e.Size)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("listing the ramdisk: %w", err)
	}
	return b, nil
}

// buildChanges says what differs between two builds, of all that can slow a boot.
func buildChanges(report, baseline *Report) (lines []string) {
	changed := func(what, was, now string) {
		if was != now {
			lines = append(lines, fmt.Sprintf("%s: %s to %s", what, was, now))
		}
	}
	changed("kernel version", baseline.Kernel, report.Kernel)
	changed("ro.zygote", baseline.Zygote, report.Zygote)
	lines = append(lines, grownSize("kernel", report, baseline)...)
	now, was := report.Build, baseline.Build
	if now == nil || was == nil {
		return append(lines, grownSize("ramdisk.img", report, baseline)...)
	}
	if baseline.Kernel == report.Kernel {
		changed("kernel", was.KernelOrigin, now.KernelOrigin)
	}
	changed("ramdisk compression", was.Compression, now.Compression)
	return slices.Concat(lines, cmdlineChanges(was.Cmdline, now.Cmdline),
		grownFiles("module", was.Modules, now.Modules, 1), grownFiles("file", was.Files, now.Files, noticeableBytes))
}

func grownSize(file string, report, baseline *Report) []string {
	now, _ := report.size(file)
	was, known := baseline.size(file)
	if !known || now.Bytes-was.Bytes < noticeableBytes {
		return nil
	}
	return []string{"size of " + file + ": " + describeBytes(was.Bytes, now.Bytes, true)}
}

func cmdlineChanges(was, now string) (lines []string) {
	onlyIn := func(one, other, verb string) {
		others := strings.Fields(other)
		words := slices.DeleteFunc(strings.Fields(one), func(word string) bool { return slices.Contains(others, word) })
		if len(words) > 0 {
			lines = append(lines, "command line: "+verb+" "+strings.Join(words, " "))
		}
	}
	onlyIn(now, was, "gained")
	onlyIn(was, now, "lost")
	return lines
}

// grownFiles names those that have grown most, by least or more, and sums up the others.
func grownFiles(kind string, was, now map[string]int64, least int64) (lines []string) {
	growth := func(name string) int64 { return now[name] - was[name] }
	names := slices.SortedFunc(maps.Keys(now), func(a, b string) int { return cmp.Or(cmp.Compare(growth(b), growth(a)), cmp.Compare(a, b)) })
	var others int
	var othersGrowth int64
	for _, name := range names {
		_, known := was[name]
		switch {
		case growth(name) >= least && len(lines) < maxSuspects:
			lines = append(lines, kind+" "+name+": "+describeBytes(was[name], now[name], known))
		case growth(name) > 0 || !known:
			others++
			othersGrowth += growth(name)
		}
	}
	// Each file costs the kernel time, however small it is.
	const manyFiles = 100
	if othersGrowth >= least || others >= manyFiles {
		lines = append(lines, fmt.Sprintf("%d smaller %ss that are new or have grown: %s", others, kind, bytesChange(0, othersGrowth, true)))
	}
	return lines
}

func describeBytes(was, now int64, known bool) string {
	if !known {
		return "new, " + bytesChange(0, now, true)
	}
	return fmt.Sprintf("%s to %s, %s", formatBytes(was), formatBytes(now), bytesChange(was, now, true))
}
