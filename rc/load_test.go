package rc

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

func actionFiles(c *Config) (names []string) {
	for _, a := range c.Actions {
		names = append(names, a.Pos.File)
	}
	return names
}

const anAction = "on boot\n  start x\n"

func TestLoadOrder(t *testing.T) {
	order := []string{
		langtest.InitRC, "/a.board.rc", "/nested.rc", "/dir/10.rc", "/dir/9.rc", "/system/etc/init/z.rc", "/system_ext/etc/init/a.rc",
		"/vendor/etc/init/B.rc", "/vendor/etc/init/a", "/odm/etc/init/a.rc", "/product/etc/init/a.rc",
	}
	f := langtest.Files{"/dir/sub/skipped.rc": anAction, "/vendor/etc/init/hw/skipped.rc": anAction}
	for _, name := range order {
		f[name] = anAction
	}
	f[langtest.InitRC] = "import /a.${ro.hardware}.rc\nimport /dir/\nimport /gone.rc\nimport /${unset}\nimport /${ro.hardware}.rc\n" + anAction
	f["/a.board.rc"] = "import nested.rc\n" + anAction
	config := mustLoad(t, f, Properties{"ro.hardware": "board"})
	langtest.WantEqual(t, actionFiles(config), order)
	langtest.WantProblems(t, config.Problems, ":3: warning: …no /gone.rc", `:4: warning: …"unset" is not set`)

	langtest.WantEqual(t, actionFiles(mustLoad(t, f, Properties{"ro.boot.init_rc": "/nested.rc"})), []string{"/nested.rc"})
	langtest.WantEqual(t, actionFiles(config.Import("/dir", "/dir/sub")), []string{"/dir/sub/skipped.rc"})
}

func TestDuplicateServices(t *testing.T) {
	config := mustLoad(t, langtest.Files{
		langtest.InitRC:          "service a /first\nservice b /first\nservice c /first\n",
		"/system/etc/init/c.rc":  "service c /second\n",
		"/vendor/etc/init/ab.rc": "service a /second\n  override\nservice b /second\n",
	}, nil)
	var got []string
	for _, s := range config.Services {
		got = append(got, s.Name+s.Args[0])
	}
	langtest.WantEqual(t, got, []string{"b/first", "c/first", "a/second"})
	langtest.WantProblems(t, config.Problems, "c.rc:1: warning: …gives way", `ab.rc:3: error: duplicate service "b"…init.rc:2`)
}

func TestImportLimits(t *testing.T) {
	chain := func(n int, imports string) langtest.Files {
		f := langtest.Files{langtest.InitRC: "import /0.rc"}
		for i := range n {
			f[fmt.Sprintf("/%d.rc", i)] = fmt.Sprintf(imports, i+1)
		}
		f[fmt.Sprintf("/%d.rc", n)] = anAction
		return f
	}
	cycle := mustLoad(t, langtest.Files{langtest.InitRC: "import /a.rc", "/a.rc": "import /b.rc", "/b.rc": anAction + "import /./a.rc"}, nil)
	langtest.WantProblems(t, cycle.Problems, "/b.rc:3: error: import cycle: /a.rc -> /b.rc -> /a.rc")
	langtest.WantEqual(t, actionFiles(cycle), []string{"/b.rc"})

	langtest.WantProblems(t, mustLoad(t, chain(importer.MaxDepth-1, "import /%d.rc"), nil).Problems)
	langtest.WantProblems(t, mustLoad(t, chain(importer.MaxDepth, "import /%d.rc"), nil).Problems, "/63.rc:1: error: …limit of 64")
	// Unchecked, this would read 2^40 files.
	langtest.WantProblems(t, mustLoad(t, chain(40, "import /%[1]d.rc\nimport /%[1]d.rc"), nil).Problems, "limit of 10000 files")
	large := langtest.Files{langtest.InitRC: strings.Repeat("import /big.rc\n", 9), "/big.rc": strings.Repeat("#", rootfs.MaxFileSize)}
	langtest.WantProblems(t, mustLoad(t, large, nil).Problems, ":2: error: …limit of 8 MiB")
	long := langtest.Files{langtest.InitRC: "import /a.rc\nimport /a.rc", "/a.rc": "on boot\n" + strings.Repeat("rm a\n", syntax.MaxStatements/2)}
	langtest.WantProblems(t, mustLoad(t, long, nil).Problems, "/a.rc:1: error: …limit of 200000 statements")
	junk := langtest.Files{langtest.InitRC: anAction + "on init\n" + strings.Repeat("junk\n", 2*syntax.MaxProblems)}
	langtest.WantProblems(t, mustLoad(t, junk, nil).Problems[syntax.MaxProblems:], ":1003: error: 1000 problems")
}

func mustLoad(t *testing.T, f langtest.Files, props Properties) *Config {
	t.Helper()
	config, err := Load(f.FS(), props.Get)
	if err != nil {
		t.Fatal(err)
	}
	return config
}
