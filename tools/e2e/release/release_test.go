// Package release_test holds this checkout to what each release promised: its
// flags, its HCL, its guest commands and the files that users stored with it.
//
// testdata has a folder for each release, named after its commit and written by
// that commit's own code:
//
//	go test ./tools/e2e/release -record COMMIT
//
// Only shown.go is written by hand. It uses each of the host's Go names that the release's
// docs and package examples are the first to show. tools/scripts/apidiff.sh compiles it.
package release_test

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

var record = flag.String("record", "", "write testdata/`COMMIT` from this checkout, and then check it")

// tooEarlyFor lists, for a release, the fixtures of formats that came after it.
var tooEarlyFor = map[string][]string{"47a491b": {"installed-app.tar.gz", "settings"}}

// eachRelease runs check on the named fixture of every release. With -record,
// write first makes that of the new one.
func eachRelease(t *testing.T, fixture string, write, check func(t *testing.T, path string)) {
	t.Helper()
	testdata, err := filepath.Abs("testdata")
	must(t, err)
	if *record != "" {
		must(t, os.MkdirAll(filepath.Join(testdata, *record), 0o755))
		write(t, filepath.Join(testdata, *record, fixture))
	}
	releases, err := os.ReadDir(testdata)
	if len(releases) == 0 {
		t.Fatalf("testdata holds no release: %v", err)
	}
	for _, release := range releases {
		if slices.Contains(tooEarlyFor[release.Name()], fixture) {
			continue
		}
		t.Run(release.Name(), func(t *testing.T) {
			check(t, filepath.Join(testdata, release.Name(), fixture))
		})
	}
}

// onlyGrows fails for each line of a release's list that the current one lacks.
func onlyGrows(t *testing.T, fixture string, current []string) {
	t.Helper()
	slices.Sort(current)
	write := func(t *testing.T, path string) {
		must(t, os.WriteFile(path, []byte(strings.Join(current, "\n")+"\n"), 0o644))
	}
	eachRelease(t, fixture, write, func(t *testing.T, path string) {
		for line := range strings.SplitSeq(strings.TrimSpace(string(read(t, path))), "\n") {
			if !slices.Contains(current, line) {
				t.Errorf("released, and now gone or changed: %s", line)
			}
		}
	})
}

// zygoboot runs the command, which must succeed, and returns its output.
func zygoboot(t *testing.T, args ...string) string {
	t.Helper()
	r := boottest.Zygoboot(t, args...)
	if r.Status != 0 {
		t.Fatalf("zygoboot %q: %v", args, r)
	}
	return r.Stdout
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
