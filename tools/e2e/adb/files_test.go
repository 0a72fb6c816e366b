package adb

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func noiseFile(t testing.TB, size int) string {
	return boottest.WriteFile(t, "noise", string(noise(size)))
}

func (b bench) testTrees(t *testing.T) {
	there, back := filepath.Join(t.TempDir(), "tree"), t.TempDir()
	files := map[string]os.FileMode{"run me, é.sh": 0o750, "deep/er/private": 0o600, "nothing": 0o644}
	when := time.Unix(1_500_000_000, 0)
	err := cmp.Or(os.MkdirAll(there+"/deep/er", 0o755), os.Mkdir(there+"/empty", 0o755), os.Symlink("deep/er/private", there+"/link"))
	content := func(name string) string { return strings.TrimPrefix(name, "nothing") }
	for name, mode := range files {
		path := filepath.Join(there, name)
		err = cmp.Or(err, os.WriteFile(path, []byte(content(name)), mode), os.Chmod(path, mode), os.Chtimes(path, when, when))
	}
	if err != nil {
		t.Fatal(err)
	}
	b.run(t, "push", there, "/data/local/tmp")
	if got := b.guest.Sh(t, "cd /data/local/tmp/tree && [ -d empty ] && readlink link"); got != "deep/er/private" {
		t.Errorf("the link leads to %q", got)
	}
	if got := b.run(t, "push", "--sync", there, "/data/local/tmp"); !strings.Contains(got, " 0 files pushed") {
		t.Errorf("a second push with --sync: %s", got)
	}
	b.run(t, "pull", "-a", "/data/local/tmp/tree", back)
	for name, mode := range files {
		path := filepath.Join(back, "tree", name)
		text, _ := os.ReadFile(path)
		// adb applies the umask, so only the owner's bits are certain.
		if info, err := os.Stat(path); err != nil || string(text) != content(name) || info.Mode()&0o700 != mode&0o700 || info.Mode()&^mode != 0 || !info.ModTime().Equal(when) {
			t.Errorf("%s came back as %q, %+v, %v", name, text, info, err)
		}
	}
	if text, err := os.ReadFile(back + "/tree/link"); string(text) != "deep/er/private" {
		t.Errorf("the link came back as %q, %v", text, err)
	}
	if r := b.try(t, "pull", "/no/such", back); r.Status == 0 || !strings.Contains(r.Stdout+r.Stderr, "No such file") {
		t.Errorf("pulling nothing: %v", r)
	}
}

// An app's /sdcard is a mount in its own namespace, which /proc/PID/root looks into.
func (b bench) testSDCard(t *testing.T) {
	pushed := boottest.WriteFile(t, "pushed", "by adb")
	if err := os.Chmod(pushed, 0o640); err != nil {
		t.Fatal(err)
	}
	b.run(t, "push", pushed, "/sdcard/")
	const asApp = `cd /proc/$(pidof com.zygoboot.launcher)/root/storage/emulated/0 &&
		echo by an app | su u0_a1,u0_a1,everybody tee written && su u0_a1,u0_a1,everybody cat pushed`
	if got := b.guest.Sh(t, asApp); got != "by an app\nby adb" {
		t.Errorf("an app finds %q", got)
	}
	if got := b.run(t, "shell", "cat /sdcard/written /storage/emulated/0/written $EXTERNAL_STORAGE/written"); got != strings.Repeat("by an app\n", 3) {
		t.Errorf("the shell finds %q", got)
	}
	back := t.TempDir()
	b.run(t, "pull", "/sdcard", back)
	if text, err := os.ReadFile(back + "/sdcard/written"); string(text) != "by an app\n" {
		t.Errorf("pulled %q, %v", text, err)
	}
}

const largeFile = 100 << 20

func (b bench) testLargeFile(t *testing.T) {
	there, back := noiseFile(t, largeFile), filepath.Join(t.TempDir(), "back")
	b.run(t, "push", there, "/data/local/tmp/large")
	b.run(t, "pull", "/data/local/tmp/large", back)
	b.run(t, "shell", "rm /data/local/tmp/large")
	got, err := os.ReadFile(back)
	if sha256.Sum256(got) != sha256.Sum256(noise(largeFile)) {
		t.Errorf("%d bytes came back, with another hash: %v", len(got), err)
	}
}

func (b bench) testFailedPushes(t *testing.T) {
	file := noiseFile(t, 4<<20)
	untouched := func(dir string) {
		t.Helper()
		if got := b.guest.Sh(t, fmt.Sprintf("cd %s; find . -type f; cat file", dir)); strings.TrimPrefix(got, "./") != "file\nold" {
			t.Errorf("%s holds %.100q", dir, got)
		}
	}
	b.guest.Sh(t, `cd /data/local/tmp; mkdir cut small; mount -t tmpfs -o size=1m tmpfs small; echo old > cut/file; echo old > small/file`)

	const writing = "ls -l /proc/$(pidof adbd)/fd | grep -q /cut/"
	stalling, cut := b.stalling(t, 1<<20)
	stalling.start(t, "push", file, "/data/local/tmp/cut/file")
	b.guest.Eventually(t, writing)
	cut()
	b.guest.Eventually(t, "! "+writing)
	untouched("/data/local/tmp/cut")

	for _, file := range []string{file, noiseFile(t, 1<<20)} { // full in the middle, and at the very end
		if r := b.try(t, "push", file, "/data/local/tmp/small/file"); r.Status == 0 || !strings.Contains(r.Stdout+r.Stderr, "No space left on device") {
			t.Errorf("pushing to a full disk: %v", r)
		}
		untouched("/data/local/tmp/small")
	}
}

// BenchmarkTransfer reports the throughput of push and pull, to and from memory.
func BenchmarkTransfer(b *testing.B) {
	const size, remote = 64 << 20, "/data/local/tmp/file"
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		b.Run(target, func(b *testing.B) {
			_, c := boot(b, boottest.Options{Target: target})
			file := noiseFile(b, size)
			c.run(b, "push", file, remote)
			for _, args := range [][]string{{"push", file, remote}, {"pull", remote, file}} {
				b.Run(args[0], func(b *testing.B) {
					b.SetBytes(size)
					for b.Loop() {
						c.run(b, args...)
					}
				})
			}
		})
	}
}
