package flash

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// madeUpHost has files, and links where the content starts with "-> ".
func madeUpHost(t *testing.T, changes map[string]string) host {
	t.Helper()
	root, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	files := map[string]string{
		"proc/self/mountinfo":                      "22 1 259:1 / / rw shared:1 - ext4 /dev/nvme0n1p1 rw\n23 22 0:5 / /dev rw - devtmpfs  rw\n",
		"dev/sdb1":                                 "",
		"sys/dev/block/8:16":                       "-> ../../devices/sdb",
		"sys/dev/block/8:17":                       "-> ../../devices/sdb/sdb1",
		"sys/devices/sdb/dev":                      "8:16\n",
		"sys/devices/sdb/size":                     "62333952\n",
		"sys/devices/sdb/ro":                       "0\n",
		"sys/devices/sdb/queue/logical_block_size": "512\n",
		"sys/devices/sdb/device/vendor":            "Generic \n",
		"sys/devices/sdb/device/model":             "SD/MMC\x1b[2J    \n",
		"sys/devices/sdb/sdb1/dev":                 "8:17\n",
		"sys/devices/sdb/sdb1/partition":           "1\n",
		"sys/devices/dm-0/dev":                     "254:0\n",
		"sys/devices/dm-0/holders/dm-1":            "-> ../../dm-1",
		"sys/devices/dm-1/dev":                     "254:1\n",
		"sys/devices/dm-1/dm/name":                 "vg-root\n",
	}
	for name, content := range changes {
		if files[name] = content; content == "" {
			delete(files, name)
		}
	}
	for name, content := range files {
		path := filepath.Join(root, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		if target, ok := strings.CutPrefix(content, "-> "); ok {
			must(t, os.Symlink(target, path))
		} else {
			must(t, os.WriteFile(path, []byte(content), 0o644))
		}
	}
	return host{root}
}

func TestAFreeDiskIsDescribed(t *testing.T) {
	// Neither 8:170 nor /dev/sdba1 is on this disk.
	h := madeUpHost(t, map[string]string{"proc/self/mountinfo": "30 1 8:170 / / rw - ext4 /dev/sdba1 rw\n"})
	d, err := h.inspectDisk(Destination{Path: "/dev/sdb"}, "8:16", 62333952*512)
	if want := `/dev/sdb (Generic SD/MMC\x1b[2J, 31.9 GB)`; err != nil || d.String() != want {
		t.Errorf("got %v, %v; want %s", d, err, want)
	}
}

func TestDisksThatAreRefused(t *testing.T) {
	const mounts, holder = "proc/self/mountinfo", "sys/devices/sdb/sdb1/holders/dm-0"
	for _, test := range []struct {
		want    string
		changes map[string]string
	}{
		{`mounted on "/media/my card"; unmount`, map[string]string{mounts: `40 1 8:17 / /media/my\040card rw - vfat /dev/x rw`}},
		{`mounted on "/mnt"`, map[string]string{mounts: "40 1 8:16 / /mnt ro - iso9660 /dev/x ro"}},
		{"running system's disk: it holds /", map[string]string{mounts: "40 1 8:17 /a /mnt rw - ext4 /dev/x rw\n41 1 8:17 / / rw - ext4 /dev/root rw"}},
		{"running system's disk: it holds /boot/efi", map[string]string{mounts: "40 1 8:17 / /boot/efi rw - vfat /dev/x rw"}},
		{"running system's disk", map[string]string{mounts: "40 1 0:31 /@ / rw - btrfs /dev/sdb1 rw"}},
		{"running system's disk", map[string]string{mounts: "40 1 0:31 / / rw - btrfs /dev/disk/by-label/x rw", "dev/disk/by-label/x": "-> ../../sdb1"}},
		{"running system's disk", map[string]string{mounts: "40 1 254:1 / / rw - ext4 /dev/x rw", holder: "-> ../../../dm-0"}},
		{"running system's disk", map[string]string{mounts: "40 1 0:31 / / rw - btrfs /dev/mapper/vg-root rw", holder: "-> ../../../dm-0"}},
		{"it holds swap", map[string]string{"proc/swaps": "Filename\tType\n/dev/sdb1   partition\t1\t0\t-2\n"}},
		{"in use by /dev/dm-0", map[string]string{holder: "-> ../../../dm-0"}},
		{"too small", map[string]string{"sys/devices/sdb/size": "1048575"}},
		{"is a card in the reader?", map[string]string{"sys/devices/sdb/size": "0"}},
		{"read-only", map[string]string{"sys/devices/sdb/ro": "1"}},
		{"sectors of 4096 bytes", map[string]string{"sys/devices/sdb/queue/logical_block_size": "4096"}},
		{"cannot tell whether /dev/sdb is mounted", map[string]string{mounts: ""}},
		{"sysfs does not know it", map[string]string{"sys/dev/block/8:16": ""}},
	} {
		_, err := madeUpHost(t, test.changes).inspectDisk(Destination{Path: "/dev/sdb"}, "8:16", 512*mib)
		wantError(t, err, test.want)
	}
	_, err := madeUpHost(t, nil).inspectDisk(Destination{Path: "/dev/sdb1"}, "8:17", mib)
	wantError(t, err, "is a partition, but the image is a whole disk; did you mean /dev/sdb?")
}
