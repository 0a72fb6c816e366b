package rootfs_test

import (
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
)

func TestReadFileRefusesWhatCouldBlock(t *testing.T) {
	root := fstest.MapFS{"fifo": {Mode: fs.ModeNamedPipe}, "big": {Data: make([]byte, rootfs.MaxFileSize+1)}}
	for name, want := range map[string]string{"/fifo": "not a regular file", "/big": "limit", "/none": "not exist"} {
		if _, err := rootfs.ReadFile(root, name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}
