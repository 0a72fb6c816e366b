package request

import (
	"debug/elf"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

type program struct {
	arch         initramfs.Arch
	needsAndroid bool
}

func (p program) Arch() initramfs.Arch     { return p.arch }
func (p program) NeedsAndroid() bool       { return p.needsAndroid }
func (program) Needs32Bit() bool           { return false }
func (program) CheckPages(int) error       { return nil }
func (program) Check(*images.Target) error { return nil }

func config(t *testing.T, text string) []string {
	path := filepath.Join(t.TempDir(), "mine.hcl")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return []string{path}
}

func TestResolveKnowsTheArchitecture(t *testing.T) {
	t.Setenv("ZYGOBOOT_CACHE", t.TempDir())
	t.Setenv("PATH", "") // nothing can be built
	tree := androidtest.Folder(t, androidtest.Files{
		"system/bin/linker64": androidtest.Program(elf.EM_AARCH64), "system/build.prop": "ro.build.version.sdk=31\n",
	})
	t.Setenv(AndroidVariable, tree)
	pc := config(t, `default = "qemu-x86_64"`)
	own := config(t, "default = \"mine\"\ntarget \"mine\" { extends = \"qemu-x86_64\" }")
	for name, c := range map[string]struct {
		Request
		want string
	}{
		"the variable is for programs alone": {Request{Configs: pc}, "qemu-x86_64"},
		"a tree picks the target":            {Request{Configs: pc, Android: []string{tree}}, "qemu-arm64 with Android"},
		"which gets the other flags too": {
			Request{Configs: pc, Android: []string{tree}, SELinux: images.Permissive, Screenshot: "s.png"}, "qemu-arm64 with Android with SELinux with a display",
		},
		"a named target stays":             {Request{Target: "qemu-x86_64", Android: []string{tree}}, "qemu-x86_64 with Android"},
		"and so does the user's own":       {Request{Configs: own, Android: []string{tree}}, "mine with Android"},
		"unless the program cannot run":    {Request{Configs: own, Program: program{arch: initramfs.ARM64}}, "qemu-arm64 with Android"},
		"a script runs where the tree can": {Request{Configs: pc, Program: program{}}, "qemu-arm64 with Android"},
		"a static program does without":    {Request{Configs: pc, Program: program{arch: initramfs.X86_64}}, "qemu-x86_64"},
		"one that needs a tree does not":   {Request{Configs: pc, Program: program{initramfs.X86_64, true}}, "qemu-x86_64 with Android"},
	} {
		c.Notes = io.Discard
		target, err := c.Resolve(t.Context())
		if err != nil {
			t.Fatal(name, err)
		}
		got := target.Name
		if target.Android != nil {
			got += " with Android"
		}
		if target.SELinux != nil {
			got += " with SELinux"
		}
		if target.Display != nil {
			got += " with a display"
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		_, err = c.Files(t.Context(), target)
		if isWrong := target.Android != nil && target.Arch != initramfs.ARM64; isWrong != strings.Contains(fmt.Sprint(err), "wrong architecture") {
			t.Errorf("%s: its files: %v", name, err)
		}
	}
}

func TestConflicts(t *testing.T) {
	bootImage, shares := qemu.Options{BootImage: "absent.img"}, []qemu.Share{{Source: "."}}
	withAndroid := config(t, "target \"qemu-arm64\" {\nandroid { sources = [\"absent\"] }\n}")
	for _, c := range []struct {
		Request
		want string
	}{
		{Request{Machine: bootImage, Screen: Screen{Shown: Headless}}, "a display needs"},
		{Request{Machine: bootImage, Android: []string{"absent"}}, "an Android tree needs"},
		{Request{Machine: bootImage, Target: "qemu-arm64", Configs: withAndroid}, "an Android tree needs"},
		{Request{Machine: bootImage, Policy: []string{"a.te"}}, "--selinux cannot give it a policy"},
		{Request{Machine: qemu.Options{BootImage: "absent.img", Shares: shares}}, "a shared folder needs"},
		{Request{Machine: qemu.Options{VendorBoot: "absent.img"}}, "--vendor-boot needs --boot-img"},
		{Request{DryRun: true, Screenshot: "s.png"}, "no screen for --screenshot"},
		{Request{DryRun: true, Machine: qemu.Options{Shares: shares}}, "boots on its own"},
		{Request{Denials: []string{"shell"}}, "--denials needs SELinux"},
		{Request{Denials: []string{"shell"}, SELinux: images.Enforcing}, "<nil>"},
	} {
		if _, err := c.Resolve(t.Context()); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestAVariableNamesAProgramsTarget(t *testing.T) {
	t.Setenv(AndroidVariable, "")
	t.Setenv(TargetVariable, "qemu-arm64-16k")
	for want, r := range map[string]Request{
		"qemu-arm64-16k":  {Program: program{arch: initramfs.ARM64}},
		"qemu-arm64-fast": {Program: program{arch: initramfs.ARM64}, Target: "qemu-arm64-fast"},
		"qemu-x86_64":     {Configs: config(t, `default = "qemu-x86_64"`)},
	} {
		if target, err := r.Resolve(t.Context()); err != nil || target.Name != want {
			t.Errorf("got %+v and %v, want %s", target, err, want)
		}
	}
}
