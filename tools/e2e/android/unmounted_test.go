package android

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestATreeThatDoesNotMountFailsTheRun(t *testing.T) {
	tree := at.File(t, "system.img", at.Ext4(t, at.Files{"build.prop": "ro.build.version.sdk=32\n", "etc/here": "here", "bin/tool": ""}))
	// This script is read before the tree's, and takes away the folder that the tree is to be mounted on.
	spoiler := filepath.Join(t.TempDir(), "a.rc")
	if err := os.WriteFile(spoiler, []byte("on early-init\n    rmdir /android\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	r := boottest.Zygoboot(t, "run", boottest.X86, "--android", tree, "--file", spoiler+":/system/etc/init/a.rc", "--exec", "echo ran")
	if r.Status != 125 || r.Stdout != "" || !strings.Contains(r.Stderr, "the Android tree: mount /dev/block/by-name/android on /android") {
		t.Error(r)
	}
}
