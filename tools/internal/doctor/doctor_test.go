package doctor

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
)

// hostWith leaves on PATH only those programs, each of which prints its line.
func hostWith(t *testing.T, programs map[string]string) {
	t.Helper()
	bin := t.TempDir()
	for name, line := range programs {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\necho '"+line+"'\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", bin)
	t.Setenv("ZYGOBOOT_CACHE", t.TempDir())
}

func goEnv(release string) string { return `{"GOVERSION": "` + release + `"}` }

func TestOnlyWhatTheTargetsNeedIsMissing(t *testing.T) {
	hostWith(t, map[string]string{"go": goEnv("go1.26.8"), "qemu-system-x86_64": "QEMU emulator version 7.2.0"})
	for name, test := range map[string]struct {
		target images.Target
		want   []string
	}{
		"its QEMU is there": {images.Target{Arch: initramfs.X86_64, Machine: &images.Machine{}}, nil},
		"its QEMU is not":   {images.Target{Arch: initramfs.ARM64, Machine: &images.Machine{}}, []string{"qemu-system-arm"}},
		"hardware only":     {images.Target{Arch: initramfs.ARM64}, nil},
		"no firmware": {
			images.Target{Arch: initramfs.X86_64, Machine: &images.Machine{Firmware: filepath.Join(t.TempDir(), "absent"), FirmwarePackage: "ovmf"}},
			[]string{"ovmf"},
		},
	} {
		findings := Examine(t.Context(), []*images.Target{&test.target, &test.target})
		if !slices.Equal(findings.Packages(), test.want) || findings.Sound() != (test.want == nil) {
			t.Errorf("%s: %v, want the packages %q", name, findings, test.want)
		}
		if got := MissingPackages(t.Context(), []*images.Target{&test.target}); !slices.Equal(got, test.want) {
			t.Errorf("%s: MissingPackages gives %q, want %q", name, got, test.want)
		}
	}
	tuned := &images.Target{Arch: initramfs.ARM64, Kernel: images.Kernel{Build: "linux-source"}}
	if got := Examine(t.Context(), []*images.Target{tuned}).Packages(); !slices.Contains(got, "bison") {
		t.Errorf("a kernel built from source needs only %q", got)
	}
}

func TestOnlyTheFullExaminationWaitsForApt(t *testing.T) {
	hostWith(t, nil)
	t.Setenv(apt.MirrorVariable, "")
	aptGet := filepath.Join(os.Getenv("PATH"), "apt-get")
	if err := os.WriteFile(aptGet, []byte("#!/bin/sh\n: >\"$0.ran\"\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	targets := []*images.Target{{Arch: initramfs.X86_64, Machine: &images.Machine{}}}
	MissingPackages(t.Context(), targets)
	if _, err := os.Stat(aptGet + ".ran"); err == nil {
		t.Error("MissingPackages ran apt-get")
	}
	Examine(t.Context(), targets)
	if _, err := os.Stat(aptGet + ".ran"); err != nil {
		t.Errorf("Examine did not run apt-get: %v", err)
	}
}

func TestGoReleases(t *testing.T) {
	for release, want := range map[string]State{
		"go1.19.8":          Missing,
		"go1.24.1":          Note,
		"go1.24.1 X:jsonv2": Note,
		"go1.26.8":          OK,
		"go1.26.8-X:jsonv2": OK,
		"go1.99.0":          Note,
	} {
		hostWith(t, map[string]string{"go": goEnv(release)})
		if got := checkGo(t.Context()); got.State != want {
			t.Errorf("%s: %v, want %s", release, got, want)
		}
	}
	hostWith(t, nil)
	if got := checkGo(t.Context()); got.State != Missing {
		t.Errorf("no go command: %v", got)
	}
}

func TestACacheThatCannotBeMade(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	t.Setenv("ZYGOBOOT_CACHE", filepath.Join(file, "cache"))
	if got := checkCache(); got.State != Missing {
		t.Error(got)
	}
}
