package disk

import "testing"

func TestAlias(t *testing.T) {
	for name, want := range map[string]string{
		"bootcode.bin":  "BOOTCODEBIN",
		"start4.elf":    "START4  ELF",
		"EFI":           "EFI        ",
		"extlinux.conf": "EXTLIN~7CON",
		"a~7":           "A7~7       ",
		".x":            "X~7        ",
	} {
		if got := aliasOf(name, 7); string(got[:]) != want {
			t.Errorf("aliasOf(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestBadTrees(t *testing.T) {
	for _, paths := range [][]string{
		{"../x"}, {"/x"}, {"."}, {"a:b"}, {"a."}, {"a\n"}, {"config.txt", "CONFIG.TXT"}, {"a", "a/b"}, {"A/b", "a"},
	} {
		var files []File
		for _, path := range paths {
			files = append(files, File{path, text("")})
		}
		if _, err := newTree(files); err == nil {
			t.Errorf("%q was accepted", paths)
		}
	}
}
