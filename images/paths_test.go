package images

import (
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestDecomposedAccentsInPaths(t *testing.T) {
	const composed, decomposed = "caf\u00e9", "cafe\u0301"
	const system = `target "qemu-arm64" {
  scripts = ["own.rc", "` + decomposed + `.rc"]
  file "/vendor/etc/note" { source = "` + composed + `.rc" }
}`
	dir := inProject(t, map[string]string{
		decomposed + "/system.hcl":            system,
		decomposed + "/own.rc":                "",
		decomposed + "/" + decomposed + ".rc": "",
		composed + "/own.rc":                  "another project's",
		decomposed + "/absent/system.hcl":     system,
	})
	target, _, err := checked(LoadOptions{Dir: decomposed}, "qemu-arm64")
	if err != nil {
		t.Fatal(err)
	}
	accented := filepath.Join(dir, decomposed, decomposed+".rc")
	if target.Scripts[0] != filepath.Join(dir, decomposed, "own.rc") || target.Scripts[1] != accented || target.Files[0].Source != accented {
		t.Errorf("scripts %+q, file %+q", target.Scripts, target.Files[0].Source)
	}
	if _, _, err := checked(LoadOptions{Dir: decomposed + "/absent"}, "qemu-arm64"); err == nil || !strings.Contains(err.Error(), "system.hcl:2:") {
		t.Errorf("an absent script: %v", err)
	}
}

func TestOtherStockScripts(t *testing.T) {
	const name = "system/etc/init/other.rc"
	target, err := resolve(LoadOptions{Stock: fstest.MapFS{name: {Data: []byte("other")}, "stock.go": {}}}, "")
	if err != nil {
		t.Fatal(err)
	}
	l, err := target.layOut()
	if err != nil {
		t.Fatal(err)
	}
	if _, stray := l.tree["/stock.go"]; stray || string(l.tree["/"+name].Data) != "other" {
		t.Errorf("stray file: %t, script %q", stray, l.tree["/"+name].Data)
	}
}
