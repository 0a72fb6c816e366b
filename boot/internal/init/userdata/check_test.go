package userdata

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// partition returns a file system of four groups, whose file "note" says "kept".
func partition(t *testing.T) *os.File {
	files := t.TempDir()
	must(t, os.WriteFile(filepath.Join(files, "note"), []byte("kept"), 0o644))
	path := filepath.Join(t.TempDir(), "userdata")
	must(t, exec.Command("/usr/sbin/mke2fs", "-q", "-t", "ext4", "-b", "4096", "-O", "^metadata_csum,^flex_bg,^resize_inode,^64bit", "-d", files, path, "400M").Run())
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	t.Cleanup(func() { f.Close() })
	// Its first copy is as the kernel leaves one, with the flag needs_recovery.
	const incompatibleAt, needsRecovery = 96, 4
	s, err := readSuperblock(f, blocksPerGroup)
	must(t, err)
	s[incompatibleAt] |= needsRecovery
	_, err = f.WriteAt(s[:], blocksPerGroup*blockSize)
	must(t, err)
	return f
}

func note(path string) string {
	text, _ := exec.Command("/usr/sbin/debugfs", "-R", "cat /note", path).Output() // with a failure there is no text
	return string(text)
}

func mend(path string) error {
	return mender{device: path, mounts: func() bool { return note(path) != "" }, fsck: func(args ...string) int {
		cmd := exec.Command("/usr/sbin/e2fsck", args...)
		_ = cmd.Run() // the status tells
		return cmd.ProcessState.ExitCode()
	}}.mend()
}

func TestDamageIsMended(t *testing.T) {
	for name, blocks := range map[string][]int64{
		"none":                          nil,
		"the superblock":                {0},
		"two sets of descriptors":       {1, blocksPerGroup + 1},
		"the group descriptors":         {1},
		"both, and the first of copies": {0, 1, blocksPerGroup, blocksPerGroup + 1},
	} {
		f := partition(t)
		for _, block := range blocks {
			_, err := f.WriteAt(make([]byte, blockSize), block*blockSize)
			must(t, err)
		}
		if err := mend(f.Name()); err != nil || note(f.Name()) != "kept" {
			t.Errorf("%s: the note is %q: %v", name, note(f.Name()), err)
		}
		if out, err := exec.Command("/usr/sbin/e2fsck", "-fn", f.Name()).CombinedOutput(); err != nil {
			t.Errorf("%s: it is still damaged:\n%s", name, out)
		}
	}
}

func TestWhatCannotBeMendedIsLeftAsItIs(t *testing.T) {
	for name, writes := range map[string]map[int64]string{
		"another format":     {0: "LUKS\xba\xbe"},
		"no superblock left": {0: "", blocksPerGroup: "", 3 * blocksPerGroup: ""},
	} {
		f := partition(t)
		for block, text := range writes {
			_, err := f.WriteAt(append([]byte(text), make([]byte, blockSize-len(text))...), block*blockSize)
			must(t, err)
		}
		head := func() []byte {
			b := make([]byte, 4<<20)
			_, err := f.ReadAt(b, 0)
			must(t, err)
			return b
		}
		before := head()
		if err := mend(f.Name()); err == nil || !bytes.Equal(head(), before) {
			t.Errorf("%s: it was written to, or passes for mended: %v", name, err)
		}
	}
}

func TestAKilledCheckIsNoReasonToTryTheCopies(t *testing.T) {
	var runs [][]string
	m := mender{device: partition(t).Name(), mounts: func() bool { return true }, fsck: func(args ...string) int {
		runs = append(runs, args)
		return interrupted
	}}
	if err := m.mend(); err == nil || len(runs) != 1 {
		t.Errorf("e2fsck ran as %q, and the result is %v", runs, err)
	}
}
