package flash

import (
	"os"
	"syscall"
	"testing"
)

func TestPathsThatAreRefused(t *testing.T) {
	h := madeUpHost(t, map[string]string{
		"home/card":     "-> ../dev/sdz",
		"home/devices":  "-> ../dev",
		"home/disks":    "-> ../dev/disk",
		"home/loop":     "-> loop",
		"home/used.img": "x",
		"dev/disk/keep": "x",
	})
	must(t, syscall.Mkfifo(h.path("home/fifo"), 0o600))
	must(t, os.MkdirAll(h.path("sys/block/loop3/loop"), 0o755))
	must(t, os.WriteFile(h.path("sys/block/loop3/loop/backing_file"), []byte(h.path("home/used.img")+"\n"), 0o644))
	t.Chdir(h.path("home"))
	for path, want := range map[string]string{
		h.path("dev/sdz"): "no file is made under /dev",
		"../dev/sdz":      "no file is made under /dev",
		"card":            "no file is made under /dev",
		"devices/sdz":     "no file is made under /dev",
		"disks/../sdz":    "no file is made under /dev",
		"../dev/sdb1":     "a regular file under /dev",
		"../dev":          "neither a disk nor a regular file",
		"fifo":            "neither a disk nor a regular file",
		"used.img":        "in use as /dev/loop3",
		"nowhere/x":       "no such file",
		"loop":            "too many levels",
	} {
		_, err := h.inspect(path, mib)
		wantError(t, err, want)
	}
	if _, err := h.inspect("../devel.img", mib); err != nil {
		t.Errorf("a name that only starts like /dev: %v", err)
	}
}

func TestFormatSize(t *testing.T) {
	for size, want := range map[int64]string{0: "0 bytes", 1000: "1.0 kB", 999_999: "1.0 MB", 512 * mib: "536.9 MB", 4e15: "4000.0 TB"} {
		if got := FormatSize(size); got != want {
			t.Errorf("FormatSize(%d) = %q, want %q", size, got, want)
		}
	}
}
