package apt

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/bundle"
	"github.com/zygoboot/zygoboot/internal/cache"
)

const nextVersion = "1:3.0~bpo+1"

// serve offers the mirror on loopback, in one folder, and returns the server's URL.
func (m mirror) serve(folder string) string {
	server := httptest.NewServer(http.StripPrefix(folder, http.FileServer(http.Dir(m.dir))))
	m.t.Cleanup(server.Close)
	m.t.Setenv("no_proxy", "127.0.0.1")
	return server.URL
}

func emptyCache(t *testing.T) cache.Cache {
	c, err := cache.Open(filepath.Join(t.TempDir(), "a cache"))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func fetchKernel(t *testing.T, r Request) (*Package, error) {
	r.Package, r.Arch, r.Via = "linux-image-arm64", "arm64", "linux-image-"
	return Fetch(t.Context(), emptyCache(t), r)
}

func wantAllParts(t *testing.T, pkg *Package, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if pkg.Name != "linux-image-3" || pkg.Version != nextVersion {
		t.Errorf("got %s %s", pkg.Name, pkg.Version)
	}
	for _, part := range []string{"linux-base-3", "linux-binary-3", "linux-modules-3"} {
		if got, err := os.ReadFile(pkg.Path("usr/lib/" + part)); string(got) != nextVersion {
			t.Errorf("%s has the version %q: %v", part, got, err)
		}
	}
}

func TestSuites(t *testing.T) {
	m := newMirror(t)
	url := m.serve("/debian") + "/debian"

	t.Run("a kernel in parts", func(t *testing.T) {
		pkg, err := fetchKernel(t, Request{Mirror: url, Suite: "backports", Keyring: m.keyring})
		wantAllParts(t, pkg, err)
	})
	t.Run("a release carries the parts", func(t *testing.T) {
		b := bundle.Bundle(t.TempDir())
		t.Setenv(MirrorVariable, url+" backports "+m.keyring)
		if err := Carry(t.Context(), b, "arm64", "linux-image-3"); err != nil {
			t.Fatal(err)
		}
		if openCarried(b.Packages("arm64"), Request{Version: nextVersion}, "linux-base-3", "linux-binary-3", "linux-modules-3") == nil {
			t.Error("a part is missing")
		}
	})
	t.Run("the parts as files", func(t *testing.T) {
		stub := debName("linux-image-3", nextVersion, "arm64")
		pkg, err := Open(t.Context(), emptyCache(t), filepath.Join(m.dir, stub))
		wantAllParts(t, pkg, err)
		alone := filepath.Join(t.TempDir(), stub)
		m.run("cp", filepath.Join(m.dir, stub), alone)
		if _, err := Open(t.Context(), emptyCache(t), alone); err == nil || !strings.Contains(err.Error(), "beside it: linux-base-3_1%3a3.0") {
			t.Errorf("got %v", err)
		}
	})
	t.Run("the version that apt would install", func(t *testing.T) {
		etc := t.TempDir() // stands for the host's /etc/apt
		m.run("cp", m.keyring, etc+"/keys.gpg")
		m.write(etc+"/sources.list.d/debian.sources",
			fmt.Sprintf("Types: deb\nURIs: %s\nSuites: stable backports\nComponents: main\nSigned-By: %s/keys.gpg\n", url, etc))
		m.write(etc+"/root.conf", fmt.Sprintf("Dir::Etc %q;\n", etc))
		t.Setenv("APT_CONFIG", etc+"/root.conf")
		t.Setenv(MirrorVariable, "")
		const pin = "Package: linux-*\nPin: release a=%s\nPin-Priority: %d\n\n"
		for _, c := range []struct {
			conf, preferences string
			request           Request
			want              string
		}{
			{want: "linux-image-2"},
			{request: Request{Version: nextVersion}, want: "linux-image-3"},
			{preferences: fmt.Sprintf(pin, "backports", 600), want: "linux-image-3"},
			{conf: `APT::Default-Release "backports";`, want: "linux-image-3"},
			{preferences: fmt.Sprintf(pin, "*", -1), want: "forbid every version"},
			{
				conf: `APT::Default-Release "backports";`, preferences: fmt.Sprintf(pin, "*", -1),
				request: Request{Mirror: url, Keyring: m.keyring}, want: "linux-image-2",
			},
		} {
			m.write(etc+"/apt.conf.d/50test", c.conf)
			m.write(etc+"/preferences", c.preferences)
			pkg, err := fetchKernel(t, c.request)
			got := fmt.Sprint(err)
			if err == nil {
				got = pkg.Name
			}
			if !strings.Contains(got, c.want) {
				t.Errorf("%+v: got %s", c, got)
			}
		}
	})
	t.Run("a retired suite", func(t *testing.T) {
		retired := Request{Mirror: m.serve("/debian-archive/debian") + "/debian/", Keyring: m.keyring}
		if pkg, err := fetchKernel(t, retired); err != nil || pkg.Version != "2.0" {
			t.Errorf("got %v, %v", pkg, err)
		}
		retired.Suite = "never"
		if _, err := fetchKernel(t, retired); err == nil || !strings.Contains(err.Error(), "If Debian has retired that suite") {
			t.Errorf("got %v", err)
		}
	})
}

func TestWhereRetiredSuitesAre(t *testing.T) {
	for mirror, want := range map[string]string{
		"https://some.country.debian.example/debian/": "https://archive.debian.example/debian",
		"http://mirror.example/pub/debian":            "http://mirror.example/pub/debian-archive/debian",
		"http://some.debian.example/debian-security":  "http://archive.debian.example/debian-security",
		"http://mirror.example/debian-security/":      "http://mirror.example/debian-archive/debian-security",
		"http://debian.mirror.example/debian":         "http://debian.mirror.example/debian-archive/debian",
	} {
		if got, err := retiredSuites(mirror); got != want {
			t.Errorf("%s: got %s, %v", mirror, got, err)
		}
	}
}
