package rc

import (
	"strings"
	"testing"
)

const sampleFstab = `# device  path  type  options  flags
/dev/a /a    ext4 noatime,ro,commit=1,errors=panic wait,check # why
/dev/b /data f2fs defaults latemount,reservedsize=128M
/dev/c /misc emmc defaults defaults
/dev/z none  swap defaults zramsize=50%
/usb*  auto  vfat defaults voldmanaged=usb:auto
`

func TestReadFstab(t *testing.T) {
	root := files{"/vendor/etc/fstab.board": sampleFstab, "/short": "/dev/a /a ext4 ro\n" + sampleFstab}.fs()
	entries, err := ReadFstab(root, "", Properties{"ro.hardware": "board"}.Get)
	if err != nil {
		t.Fatal(err)
	}
	wantEqual(t, entries[0], FstabEntry{
		Pos{"/vendor/etc/fstab.board", 2}, Mount{"/dev/a", "/a", "ext4", 0x401, "commit=1,errors=panic", true}, []string{"wait", "check"},
	})
	if size, _ := entries[1].Flag("reservedsize"); size != "128M" {
		t.Errorf("reservedsize = %q", size)
	}
	for want, command := range map[string]MountAll{"/a/data": {}, "/a": {Early: true}, "/data": {Late: true}} {
		got := ""
		for _, e := range entries {
			if command.Selects(e) {
				got += e.Target
			}
		}
		wantEqual(t, got, want)
	}

	entries, err = ReadFstab(root, "/short", unset)
	if len(entries) != 5 || err == nil || !strings.HasPrefix(err.Error(), "/short:1: an fstab line has five columns") {
		t.Errorf("with a short line: %d entries, %v", len(entries), err)
	}
	if _, err := ReadFstab(root, "", Properties{"ro.hardware": "other"}.Get); err == nil || !strings.Contains(err.Error(), "fstab.other") {
		t.Errorf("with no default: %v", err)
	}
}

func TestSourcesAndTheFirstStage(t *testing.T) {
	root := files{"/fstab": `/dev/s /system/  ext4 ro defaults
/dev/v /vendor   ext4 ro first_stage_mount
/dev/m /metadata ext4 ro first_stage_mount,formattable
/dev/a /a        ext4 ro slotselect
/dev/a /other    ext4 ro slotselect_other
odm    /odm      ext4 ro logical,slotselect
`}.fs()
	entries, err := ReadFstab(root, "/fstab", Properties{"ro.boot.slot_suffix": "_b"}.Get)
	if err != nil {
		t.Fatal(err)
	}
	var mounted []string
	for _, e := range entries {
		if (MountAll{}).Selects(e) {
			mounted = append(mounted, e.Source)
		}
	}
	wantEqual(t, mounted, []string{"/dev/m", "/dev/a_b", "/dev/a_a", "/dev/block/mapper/odm_b"})
}

func FuzzFstab(f *testing.F) {
	f.Add(sampleFstab)
	f.Fuzz(func(t *testing.T, text string) {
		var problems Problems
		checkFstab("f", []byte(text), &problems)
		wantWellFormed(t, problems)
	})
}
