// Package langtest holds what the tests of the init language's packages share.
package langtest

import (
	"flag"
	"os"
	"strings"
	"testing"
	"testing/fstest"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

// SampleFstab has an entry of each kind that mount_all tells apart.
const SampleFstab = `# device  path  type  options  flags
/dev/a /a    ext4 noatime,ro,commit=1,errors=panic wait,check # why
/dev/b /data f2fs defaults latemount,reservedsize=128M
/dev/c /misc emmc defaults defaults
/dev/z none  swap defaults zramsize=50%
/usb*  auto  vfat defaults voldmanaged=usb:auto
`

// ReadReference returns the manual's page on the language. top leads from the test's folder to the checkout's.
func ReadReference(t *testing.T, top string) string {
	t.Helper()
	page, err := os.ReadFile(top + "/docs/init-language.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

// Main is the TestMain of a package with property tests. It makes them the
// same on every run; -rapid.seed=0 explores.
func Main(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// Files maps paths to contents.
type Files map[string]string

// FS returns the files as a guest's root.
func (f Files) FS() fstest.MapFS {
	root := fstest.MapFS{}
	for name, text := range f {
		root[rootfs.Path(name)] = &fstest.MapFile{Data: []byte(text)}
	}
	return root
}

// Unset is the Getter of a system with no property set.
func Unset(string) string { return "" }

// InitRC is the script that a boot reads first.
const InitRC = rootfs.TopScripts + "/init.rc"

// WantEqual fails the test if the two differ. Empty and nil count as equal.
func WantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// WantProblems takes a pattern for each problem, in which "…" stands for any text.
func WantProblems(t *testing.T, got syntax.Problems, want ...string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d problems %q\nwant %q", len(got), got, want)
	}
	for i, p := range got {
		rest := p.String()
		for part := range strings.SplitSeq(want[i], "…") {
			var ok bool
			if _, rest, ok = strings.Cut(rest, part); !ok {
				t.Errorf("got  %s\nwant %s", p, want[i])
				break
			}
		}
	}
}

// WantWellFormed fails the test unless each problem is one plain line with a position.
func WantWellFormed(t *testing.T, problems syntax.Problems) {
	for _, p := range problems {
		if line := p.String(); p.Pos.Line < 1 || strings.ContainsFunc(line, unicode.IsControl) || !utf8.ValidString(line) {
			t.Errorf("not a plain line with a position: %q", line)
		}
	}
}
