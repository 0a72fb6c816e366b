package init_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const secretScript = `on fs
    mount_all /vendor/etc/fstab.mine
on post-fs-data
    mkdir /data/secret 0700 root root encryption=Require
    mkdir /data/other 0700 root root encryption=Require
`

func runWithFstab(t *testing.T, script, fstab string, flags ...string) boottest.Result {
	return boottest.Zygoboot(t, append([]string{
		"run", boottest.X86, "--exec", "ls -d /data/secret",
		"--rc", boottest.WriteFile(t, "mine.rc", script),
		"--file", boottest.WriteFile(t, "fstab.mine", fstab) + ":/vendor/etc/fstab.mine",
	}, flags...)...)
}

func wantRefusal(t *testing.T, r boottest.Result, reason string) {
	t.Helper()
	if r.Status != 125 || r.Stdout != "" || !strings.Contains(r.Stderr, reason) {
		t.Errorf("want %q, got %v", reason, r)
	}
}

func TestProtectionIsNotPretended(t *testing.T) {
	const encrypted = "/dev/block/of/a/phone /data ext4 noatime nofail,fileencryption=aes-256-xts\n"

	t.Run("a scratch /data boots, and says so once", func(t *testing.T) {
		r := runWithFstab(t, secretScript, encrypted)
		if r.Status != 0 || r.Stdout != "/data/secret\n" || strings.Count(r.Stderr, "reaches no disk") != 1 {
			t.Error(r)
		}
	})
	t.Run("a data disk is refused before the image's files are moved to it", func(t *testing.T) {
		data := filepath.Join(t.TempDir(), "data.img")
		secret := boottest.WriteFile(t, "key", "in plain text") + ":/data/secret/key"
		wantRefusal(t, runWithFstab(t, secretScript, encrypted, "--data", data, "--file", secret), "fstab.mine:1: fileencryption asks for encryption")
		if r := boottest.Run(t, exec.Command("grep", "-q", "in plain text", data)); r.Status != 1 {
			t.Errorf("grep for the secret: %v", r)
		}
	})
	t.Run("a disk that is to be verified is refused", func(t *testing.T) {
		disk := filepath.Join(t.TempDir(), "fw.img")
		androidtest.Run(t, "mke2fs", "-q", "-t", "ext4", "-L", "fw", disk, "8M")
		r := runWithFstab(t, secretScript, "LABEL=fw /mnt/fw ext4 ro wait,nofail,avb\n", "--", "-drive", "file="+disk+",format=raw,if=virtio")
		wantRefusal(t, r, "avb asks for verity")
	})
	t.Run("a folder that turns out to be on a disk is refused", func(t *testing.T) {
		const script = "on post-fs-data\n    symlink /data /mnt/link\n    mkdir /mnt/link/secret 0700 root root encryption=Require\n"
		r := runWithFstab(t, script, encrypted, "--data", filepath.Join(t.TempDir(), "data.img"))
		wantRefusal(t, r, "mine.rc:3: encryption=Require asks for encryption")
	})
}
