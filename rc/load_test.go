package rc

import (
	"fmt"
	"strings"
	"testing"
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
		initRC, "/a.board.rc", "/nested.rc", "/dir/10.rc", "/dir/9.rc", "/system/etc/init/z.rc", "/system_ext/etc/init/a.rc",
		"/vendor/etc/init/B.rc", "/vendor/etc/init/a", "/odm/etc/init/a.rc", "/product/etc/init/a.rc",
	}
	f := files{"/dir/sub/skipped.rc": anAction, "/vendor/etc/init/hw/skipped.rc": anAction}
	for _, name := range order {
		f[name] = anAction
	}
	f[initRC] = "import /a.${ro.hardware}.rc\nimport /dir/\nimport /gone.rc\nimport /${unset}\nimport /${ro.hardware}.rc\n" + anAction
	f["/a.board.rc"] = "import nested.rc\n" + anAction
	config := mustLoad(t, f, Properties{"ro.hardware": "board"})
	wantEqual(t, actionFiles(config), order)
	wantProblems(t, config.Problems, ":3: warning: …no /gone.rc", `:4: warning: …"unset" is not set`)

	wantEqual(t, actionFiles(mustLoad(t, f, Properties{"ro.boot.init_rc": "/nested.rc"})), []string{"/nested.rc"})
	wantEqual(t, actionFiles(config.Import("/dir", "/dir/sub")), []string{"/dir/sub/skipped.rc"})
}

func TestDuplicateServices(t *testing.T) {
	config := mustLoad(t, files{
		initRC:                   "service a /first\nservice b /first\nservice c /first\n",
		"/system/etc/init/c.rc":  "service c /second\n",
		"/vendor/etc/init/ab.rc": "service a /second\n  override\nservice b /second\n",
	}, nil)
	var got []string
	for _, s := range config.Services {
		got = append(got, s.Name+s.Args[0])
	}
	wantEqual(t, got, []string{"b/first", "c/first", "a/second"})
	wantProblems(t, config.Problems, "c.rc:1: warning: …gives way", `ab.rc:3: error: duplicate service "b"…init.rc:2`)
}

func TestImportLimits(t *testing.T) {
	chain := func(n int, imports string) files {
		f := files{initRC: "import /0.rc"}
		for i := range n {
			f[fmt.Sprintf("/%d.rc", i)] = fmt.Sprintf(imports, i+1)
		}
		f[fmt.Sprintf("/%d.rc", n)] = anAction
		return f
	}
	cycle := mustLoad(t, files{initRC: "import /a.rc", "/a.rc": "import /b.rc", "/b.rc": anAction + "import /./a.rc"}, nil)
	wantProblems(t, cycle.Problems, "/b.rc:3: error: import cycle: /a.rc -> /b.rc -> /a.rc")
	wantEqual(t, actionFiles(cycle), []string{"/b.rc"})

	wantProblems(t, mustLoad(t, chain(maxImportDepth-1, "import /%d.rc"), nil).Problems)
	wantProblems(t, mustLoad(t, chain(maxImportDepth, "import /%d.rc"), nil).Problems, "/63.rc:1: error: …limit of 64")
	// Unchecked, this would read 2^40 files.
	wantProblems(t, mustLoad(t, chain(40, "import /%[1]d.rc\nimport /%[1]d.rc"), nil).Problems, "limit of 10000 files")
	large := files{initRC: strings.Repeat("import /big.rc\n", 9), "/big.rc": strings.Repeat("#", MaxFileSize)}
	wantProblems(t, mustLoad(t, large, nil).Problems, ":2: error: …limit of 8 MiB")
	long := files{initRC: "import /a.rc\nimport /a.rc", "/a.rc": "on boot\n" + strings.Repeat("rm a\n", maxStatements/2)}
	wantProblems(t, mustLoad(t, long, nil).Problems, "/a.rc:1: error: …limit of 200000 statements")
	junk := files{initRC: anAction + "on init\n" + strings.Repeat("junk\n", 2*maxProblems)}
	wantProblems(t, mustLoad(t, junk, nil).Problems[maxProblems:], ":1003: error: 1000 problems")
}
