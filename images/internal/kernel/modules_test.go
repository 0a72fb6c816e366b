package kernel

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/compress"
)

// object returns an ELF file with nothing but those fields in .modinfo.
func object(fields ...string) []byte {
	const names = "\x00.modinfo\x00"
	info := strings.Join(fields, "\x00")
	file := struct {
		Header   elf.Header64
		Sections [3]elf.Section64
	}{
		elf.Header64{Version: 1, Shoff: 64, Shentsize: 64, Shnum: 3, Shstrndx: 1},
		[3]elf.Section64{
			1: {Type: uint32(elf.SHT_STRTAB), Off: 256, Size: uint64(len(names))},
			2: {Type: uint32(elf.SHT_PROGBITS), Name: 1, Off: uint64(256 + len(names)), Size: uint64(len(info))},
		},
	}
	copy(file.Header.Ident[:], "\x7fELF\x02\x01\x01")
	data, _ := binary.Append(nil, binary.LittleEndian, file)
	return slices.Concat(data, []byte(names+info))
}

func TestModules(t *testing.T) {
	dir := t.TempDir()
	top := object("depends=mid-dle,core", "alias=fs-top", "softdep=pre: crypto-sum")
	for name, data := range map[string][]byte{
		"top.ko.xz":       top,
		"mid-dle.ko.zst":  object("depends=base"),
		"base.ko":         object("depends="),
		"sum.ko.gz":       object("alias=crypto-sum"),
		"unwanted.ko":     object("depends=lost"),
		"modules.builtin": []byte("kernel/core.ko\n"),
	} {
		format := map[string]compress.Format{".xz": compress.XZ, ".zst": compress.Zstd, ".gz": compress.Gzip, ".ko": compress.None, ".builtin": compress.None}
		var packed bytes.Buffer
		w, _ := format[filepath.Ext(name)].NewWriter(&packed)
		_, err := w.Write(data)
		if err := errors.Join(err, w.Close(), os.WriteFile(filepath.Join(dir, name), packed.Bytes(), 0o644)); err != nil {
			t.Fatal(err)
		}
	}

	tree, absent, err := Modules{Dir: dir, Load: []string{"top a=1,2 b=3", "core"}, OnDemand: []string{"bsae"}}.Tree()
	if err != nil || len(absent) != 1 || absent[0].Error() != `the kernel has no module "bsae"; did you mean "base"?` {
		t.Fatal(absent, err)
	}
	for name, want := range map[string]string{
		"modules.load":    "top.ko\n",
		"modules.options": "options top a=1,2 b=3\n",
		"modules.dep":     "base.ko:\nmid_dle.ko: base.ko\nsum.ko:\ntop.ko: mid_dle.ko base.ko\n",
		"modules.alias":   "alias crypto-sum sum\nalias fs-top top\n",
		"modules.softdep": "softdep top pre: crypto-sum\n",
		"top.ko":          string(top),
	} {
		if got := string(tree["/lib/modules/"+name].Data); got != want {
			t.Errorf("%s holds %q, want %q", name, got, want)
		}
	}
	if _, _, err := (Modules{Dir: dir, OnDemand: []string{"unwanted"}}).Tree(); err == nil || err.Error() != `the kernel has no module "lost", which unwanted needs` {
		t.Errorf("a lost dependency: %v", err)
	}
}
