package qemuhost

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// A Build is one build of QEMU.
type Build struct {
	Version string // such as "7.2.22"; "" if it is not known
	Stamp   string // changes whenever the program's file does

	path      string
	abilities abilities
	entry     *cache.Entry // that holds QEMU's answers
}

// Identify returns the build of the QEMU that emulates arch. Each question to QEMU takes a tenth of a resumed
// run, so the cache keeps the answers. A wrapper script hides what it runs, and is asked for its version each time.
func Identify(ctx context.Context, arch initramfs.Arch) (Build, error) {
	path, err := Find(arch)
	if err != nil {
		return Build{}, err
	}
	stamp, isScript, err := stampProgram(path)
	if err != nil {
		return Build{}, err
	}
	var wrapped string
	if isScript {
		if wrapped, err = Version(ctx, arch); err != nil {
			return Build{}, err
		}
	}
	c, err := cache.Open("")
	if err != nil {
		return Build{}, err
	}
	entry, err := c.Get(ctx, "qemu-builds", cache.Key(stamp, wrapped), func(dir string) error { return writeAnswers(ctx, arch, path, dir) })
	if err != nil {
		return Build{}, err
	}
	text, err := os.ReadFile(entry.Path(answersFile))
	if err != nil {
		return Build{}, err
	}
	var a answers
	err = json.Unmarshal(text, &a)
	return Build{a.Version, stamp, path, a.Abilities, entry}, err
}

func stampProgram(path string) (stamp string, isScript bool, err error) {
	f, err := os.Open(path)
	if err != nil {
		return "", false, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return "", false, err
	}
	magic, err := io.ReadAll(io.LimitReader(f, 2))
	return fmt.Sprint(path, " ", info.Size(), " ", info.ModTime().UnixNano()), string(magic) == "#!", err
}

const answersFile = "answers.json"

// answers are what a QEMU says of itself.
type answers struct {
	Version   string
	Abilities abilities
}

func writeAnswers(ctx context.Context, arch initramfs.Arch, path, dir string) error {
	version, err := Version(ctx, arch)
	if err != nil {
		return err
	}
	text, err := json.Marshal(answers{version, askAbilities(ctx, path)})
	if err != nil {
		return err
	}
	if ctx.Err() != nil { // the lists may have been cut short
		return context.Cause(ctx)
	}
	return os.WriteFile(filepath.Join(dir, answersFile), text, 0o644)
}

// Version asks the QEMU that emulates arch for its version.
func Version(ctx context.Context, arch initramfs.Arch) (string, error) {
	path, err := Find(arch)
	if err != nil {
		return "", err
	}
	out, err := exec.CommandContext(ctx, path, "--version").Output()
	if err != nil {
		return "", fmt.Errorf("%s --version: %w", path, err)
	}
	_, rest, _ := strings.Cut(string(out), " version ")
	for version := range strings.FieldsSeq(rest) {
		return version, nil
	}
	return "", fmt.Errorf("%s --version printed %q, which names no version", path, out)
}

// AtLeast reports whether the build is known to be that release or a later one.
// One from the way to a release, such as 8.0.90 before 8.1, is not.
func (b Build) AtLeast(major, minor int) bool {
	var hasMajor, hasMinor int
	if _, err := fmt.Sscanf(b.Version, "%d.%d", &hasMajor, &hasMinor); err != nil {
		return false
	}
	return hasMajor > major || hasMajor == major && hasMinor >= minor
}
