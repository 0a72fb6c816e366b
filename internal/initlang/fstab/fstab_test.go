package fstab_test

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

func TestReadFstab(t *testing.T) {
	root := langtest.Files{"/vendor/etc/fstab.board": langtest.SampleFstab, "/short": "/dev/a /a ext4 ro\n" + langtest.SampleFstab}.FS()
	entries, err := fstab.Read(root, "", rc.Properties{"ro.hardware": "board"}.Get)
	if err != nil {
		t.Fatal(err)
	}
	langtest.WantEqual(t, entries[0], fstab.Entry{
		syntax.Pos{File: "/vendor/etc/fstab.board", Line: 2}, argument.Mount{
			Source: "/dev/a", Target: "/a", Type: "ext4", Flags: 0x401, Data: "commit=1,errors=panic", Wait: true,
		},
		[]string{"wait", "check"},
	})
	if size, _ := entries[1].Flag("reservedsize"); size != "128M" {
		t.Errorf("reservedsize = %q", size)
	}
	for want, command := range map[string]fstab.MountAll{"/a/data": {}, "/a": {Early: true}, "/data": {Late: true}} {
		got := ""
		for _, e := range entries {
			if command.Selects(e) {
				got += e.Target
			}
		}
		langtest.WantEqual(t, got, want)
	}

	entries, err = fstab.Read(root, "/short", langtest.Unset)
	if len(entries) != 5 || err == nil || !strings.HasPrefix(err.Error(), "/short:1: an fstab line has five columns") {
		t.Errorf("with a short line: %d entries, %v", len(entries), err)
	}
	if _, err := fstab.Read(root, "", rc.Properties{"ro.hardware": "other"}.Get); err == nil || !strings.Contains(err.Error(), "fstab.other") {
		t.Errorf("with no default: %v", err)
	}
}

func TestSourcesAndTheFirstStage(t *testing.T) {
	root := langtest.Files{"/fstab": `/dev/s /system/  ext4 ro defaults
/dev/v /vendor   ext4 ro first_stage_mount
/dev/m /metadata ext4 ro first_stage_mount,formattable
/dev/a /a        ext4 ro slotselect
/dev/a /other    ext4 ro slotselect_other
odm    /odm      ext4 ro logical,slotselect
`}.FS()
	entries, err := fstab.Read(root, "/fstab", rc.Properties{"ro.boot.slot_suffix": "_b"}.Get)
	if err != nil {
		t.Fatal(err)
	}
	var mounted []string
	for _, e := range entries {
		if (fstab.MountAll{}).Selects(e) {
			mounted = append(mounted, e.Source)
		}
	}
	langtest.WantEqual(t, mounted, []string{"/dev/m", "/dev/a_b", "/dev/a_a", "/dev/block/mapper/odm_b"})
}

func FuzzFstab(f *testing.F) {
	f.Add(langtest.SampleFstab)
	f.Fuzz(func(t *testing.T, text string) {
		var problems syntax.Problems
		fstab.Check("f", []byte(text), &problems)
		langtest.WantWellFormed(t, problems)
	})
}
