package zygoboot

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/zygoboot/zygoboot/"

// importRules has, for each folder, the last names of the folders that it may import.
type importRules map[string][]string

func readImportRules(t *testing.T) importRules {
	page, err := os.ReadFile("docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	rules := importRules{}
	for _, row := range regexp.MustCompile("(?m)^\\| `(\\S+)/` \\|.*\\|(.*)\\|$").FindAllStringSubmatch(string(page), -1) {
		rules[row[1]] = regexp.MustCompile(`\w+`).FindAllString(row[2], -1)
	}
	return rules
}

// owner returns the innermost folder with a rule that holds the package, or "".
func (r importRules) owner(pkg string) string {
	for ; pkg != "." && pkg != "boot/internal"; pkg = path.Dir(pkg) {
		if _, ok := r[pkg]; ok {
			return pkg
		}
	}
	return ""
}

func (r importRules) allow(importer, imported string) bool {
	from, to := r.owner(importer), r.owner(imported)
	return from != "" && (from == to || slices.Contains(r[from], path.Base(to)))
}

func TestImportRules(t *testing.T) {
	rules := readImportRules(t)
	if rules.allow("boot/internal/daemons/logd", "boot/internal/init/pid1") || rules.allow("rc", "internal/cache") {
		t.Fatalf("the rules forbid nothing: %v", rules)
	}
	// The files are parsed, and not loaded as packages, so that those of every architecture and tag count.
	err := fs.WalkDir(os.DirFS("."), ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name == "out" || name == "examples" || name == "tools/e2e" || d.Name() == "testdata" || d.IsDir() && name != "." && name[0] == '.':
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || path.Dir(name) == ".":
			return nil
		case rules.owner(path.Dir(name)) == "":
			t.Errorf("%s is in no folder of docs/architecture.md", name)
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			full, _ := strconv.Unquote(spec.Path.Value) // it has been parsed
			if imported, ours := strings.CutPrefix(full, module); ours && !rules.allow(path.Dir(name), imported) {
				t.Errorf("%s imports %s, which docs/architecture.md does not allow", name, imported)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
