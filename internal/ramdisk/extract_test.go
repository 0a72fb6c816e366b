package ramdisk_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/u-root/u-root/pkg/cpio"

	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestExtract(t *testing.T) {
	hardLink := func(name, content string) cpio.Record {
		r := cpio.StaticFile(name, content, 0o4555)
		r.Ino, r.NLink = 7, 2
		return r
	}
	data := slices.Concat(
		imgtest.Archive(cpio.Directory(".", 0o755), cpio.Directory("system", 0o555), imgtest.Regular("system/bin/init", "old"),
			cpio.Directory("was-a-folder", 0o755), imgtest.Regular("was-a-folder/x", ""),
			cpio.Symlink("bin", "system/bin"), imgtest.Regular("bin/sh", "sh"), hardLink("one", ""), hardLink("two", "shared"), cpio.CharDev("dev/null", 0o666, 1, 3)),
		imgtest.Archive(imgtest.Regular("/system/bin/init", "new"), imgtest.Regular("was-a-folder", "file")))
	dir := t.TempDir()
	if skipped, err := ramdisk.Extract(section.Of(data), filepath.Join(dir, "root")); err != nil || len(skipped) != 1 {
		t.Fatalf("skipped %q, %v", skipped, err)
	}
	if _, err := ramdisk.Extract(section.Of(imgtest.Archive(imgtest.Regular("one", "another's"))), filepath.Join(dir, "root")); !errors.Is(err, os.ErrExist) {
		t.Errorf("over an earlier result: %v", err)
	}
	for name, want := range map[string]string{"system/bin/init": "new", "system/bin/sh": "sh", "one": "shared", "two": "shared", "was-a-folder": "file"} {
		if got := imgtest.ReadFile(t, dir, "root", name); string(got) != want {
			t.Errorf("%s holds %q, want %q", name, got, want)
		}
	}
	if info, err := os.Stat(filepath.Join(dir, "root/one")); err != nil || info.Mode() != 0o555 {
		t.Errorf("a setuid file: %v, %v", info.Mode(), err)
	}
}

func TestExtractStaysInside(t *testing.T) {
	outside := t.TempDir()
	victim := filepath.Join(outside, "victim")
	must(t, os.WriteFile(victim, []byte("mine"), 0o644))
	skipped, err := ramdisk.Extract(section.Of(imgtest.Archive(
		imgtest.Regular("../victim", "x"), imgtest.Regular("a/../../victim", "x"), imgtest.Regular(".", "x"),
		cpio.Symlink("up", ".."), imgtest.Regular("up/victim", "x"), cpio.Directory("up/new", 0o755),
		cpio.Symlink("absolute", outside), imgtest.Regular("absolute/deep/new", "x"),
		cpio.Symlink("link", victim), imgtest.Regular("link", "replaces the link"),
		imgtest.Regular("/rooted", "lands inside"),
	)), filepath.Join(outside, "root"))
	must(t, err)
	want := []string{"root/absolute", "root/link", "root/rooted", "root/up", "victim"}
	if got := imgtest.FilesBelow(t, outside); !slices.Equal(got, want) || len(skipped) != 6 || string(imgtest.ReadFile(t, victim)) != "mine" {
		t.Errorf("files %q, want %q; skipped %q", got, want, skipped)
	}

	must(t, os.Symlink(outside, filepath.Join(outside, "linked")))
	if _, err := ramdisk.Extract(section.Of(imgtest.Archive(imgtest.Regular("victim", "x"))), filepath.Join(outside, "linked")); err == nil {
		t.Error("extracted through a link in the folder's place")
	}
}

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}
