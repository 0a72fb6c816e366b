package forkoverlay

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func qualify(t *testing.T, list ...qualification) {
	listed := qualified
	qualified = list
	t.Cleanup(func() { qualified = listed })
}

func TestChoose(t *testing.T) {
	qualify(t, qualification{release: "go1.26.8"}, qualification{release: "go1.26.12"}, qualification{release: "go1.27.5"})
	all := []string{"go1.26.12", "go1.27.5", "go1.27.9", "go1.28.0"}
	for _, c := range []struct {
		own, need string
		available []string
		want      string
		says      string // in the warning or the error
	}{
		{"go1.26.8", "go1.26.0", nil, "go1.26.8", ""},
		{"go1.26.3", "go1.26.0", all, "go1.26.12", ""},
		{"go1.24.4", "go1.26.0", all, "go1.26.12", ""},
		{"go1.26.8", "go1.26.10", all, "go1.26.12", ""},
		{"go1.26.8", "go1.27", all, "go1.27.5", ""},
		{"go1.26.8", "go1.27.5", all, "go1.27.5", ""},
		{"go1.27.1", "go1.26.0", all, "go1.27.5", ""},
		{"go1.28.0", "go1.26.0", all, "go1.27.5", ""},
		{"go1.27.1", "go1.26.0", []string{"go1.26.12"}, "go1.26.12", ""},
		{"go1.26.3", "go1.26.0", nil, "go1.26.3", "go1.26.12 could not be fetched"},
		{"go1.26.8", "go1.27.9", all, "go1.27.9", "lower its go line"},
		{"go1.26.8", "go1.28", all, "go1.28.0", "lower its go line"},
		{"go1.26.8", "go1.27.5", nil, "", "go1.27.5 could not be fetched"},
	} {
		tc, err := choose(Toolchain{GOVERSION: c.own}, c.need, func(release string) (Toolchain, error) {
			if !slices.Contains(c.available, release) {
				return Toolchain{}, errors.New("offline")
			}
			return Toolchain{GOVERSION: release}, nil
		})
		said := ""
		if err != nil {
			said = err.Error()
		} else if !tc.Qualified() {
			said = tc.Warning()
		}
		if tc.GOVERSION != c.want || !strings.Contains(said, c.says) || (said == "") != (c.says == "") {
			t.Errorf("%+v: got %q, with %q", c, tc.GOVERSION, said)
		}
	}
}

func TestAReleaseWithTheSameRuntimeIsQualified(t *testing.T) {
	root := t.TempDir()
	runtime := filepath.Join(root, "src", "runtime")
	if err := os.MkdirAll(runtime, 0o777); err != nil {
		t.Fatal(err)
	}
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(runtime, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range dependedOn {
		write(name, name)
	}
	digest, err := Toolchain{GOROOT: root}.digest()
	if err != nil {
		t.Fatal(err)
	}
	qualify(t, qualification{"go1.26.8", digest})
	for release, want := range map[string]bool{
		"go1.26.9": true, "go1.26.8-X:jsonv2": true, "go1.26.8 X:jsonv2": true, "go1.26.7 (Red Hat 1.26.7-1)": true,
		"go1.27.0": false, "devel go1.26.8": false, "": false,
	} {
		if got := (Toolchain{GOVERSION: release, GOROOT: root}).Qualified(); got != want {
			t.Errorf("Qualified() of %q = %v", release, got)
		}
	}
	for _, name := range dependedOn {
		write(name, "changed")
		if (Toolchain{GOVERSION: "go1.26.9", GOROOT: root}).Qualified() {
			t.Errorf("a release with another %s is qualified", name)
		}
		write(name, name)
	}
}

// Under a release that is being qualified, this prints the digest to list.
func TestDigestOfThisRelease(t *testing.T) {
	tc, err := FindToolchain(t.Context(), ".")
	if err != nil {
		t.Fatal(err)
	}
	digest, err := tc.digest()
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%s: %s", tc.GOVERSION, digest)
	for _, q := range qualified {
		if q.release == tc.GOVERSION && q.digest != digest {
			t.Errorf("%s is listed with %s", q.release, q.digest)
		}
	}
}
