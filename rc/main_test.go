package rc

import (
	"flag"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestMain(m *testing.M) {
	// The property tests are the same on every run; -rapid.seed=0 explores.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// files maps paths to contents.
type files map[string]string

func (f files) fs() fstest.MapFS {
	root := fstest.MapFS{}
	for name, text := range f {
		root[fsPath(name)] = &fstest.MapFile{Data: []byte(text)}
	}
	return root
}

const initRC = topScripts + "/init.rc"

func mustLoad(t *testing.T, f files, props Properties) *Config {
	t.Helper()
	config, err := Load(f.fs(), props.Get)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func wantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// wantProblems takes a pattern for each problem, in which "…" stands for any text.
func wantProblems(t *testing.T, got Problems, want ...string) {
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
