package build

import (
	"archive/zip"
	"bytes"
	"debug/elf"
	"io/fs"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestOnlyDebugKeepsSymbols(t *testing.T) {
	config := filepath.Join(boottest.Root(t), "examples/system.hcl")
	for flag, want := range map[string]bool{"--debug": true, "--debug=false": false} {
		file := filepath.Join(t.TempDir(), "counter.apk")
		if r := boottest.Zygoboot(t, "app", "pack", "com.example.counter", "--config", config, "-o", file, flag); r.Status != 0 {
			t.Fatal(r)
		}
		packed, err := zip.OpenReader(file)
		if err != nil {
			t.Fatal(err)
		}
		defer packed.Close()
		code, err := fs.ReadFile(packed, "program")
		if err != nil {
			t.Fatal(err)
		}
		program, err := elf.NewFile(bytes.NewReader(code))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := program.DWARF(); (err == nil) != want {
			t.Errorf("with %s, reading its debugging information gives %v", flag, err)
		}
	}
}
