package apt

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/bundle"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// A mirror is a signed Debian archive in a folder.
type mirror struct {
	t            *testing.T
	dir, keyring string
}

func (m mirror) run(name string, args ...string) {
	m.t.Helper()
	if out, err := exec.Command(name, args...).CombinedOutput(); err != nil {
		m.t.Fatalf("%s: %v\n%s", name, err, out)
	}
}

func (m mirror) write(path, text string) {
	m.t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		m.t.Fatal(err)
	}
}

// add builds a package whose files hold its version, and returns its stanza.
func (m mirror) add(name, version, fields string) string {
	root, file := m.t.TempDir(), debName(name, version, "arm64")
	control := fmt.Sprintf("Package: %s\nVersion: %s\nArchitecture: arm64\nMaintainer: test\n%sDescription: test\n", name, version, fields)
	m.write(filepath.Join(root, "DEBIAN/control"), control)
	m.write(filepath.Join(root, "boot/version"), version)
	m.write(filepath.Join(root, "usr/lib", name), version)
	m.run("dpkg-deb", "--root-owner-group", "--nocheck", "--build", root, filepath.Join(m.dir, file))
	deb, _ := os.ReadFile(filepath.Join(m.dir, file))
	return fmt.Sprintf("%sFilename: %s\nSize: %d\nSHA256: %x\n\n", control, file, len(deb), sha256.Sum256(deb))
}

func newMirror(t *testing.T) mirror {
	if testing.Short() {
		t.Skip("-short leaves out the tests that run apt")
	}
	m := mirror{t, t.TempDir(), filepath.Join(t.TempDir(), "a keyring.gpg")}
	packages := m.add("linux-image-1", "1.0", "") + m.add("linux-image-2", "2.0", "") +
		m.add("linux-image-arm64", "1.0", "Depends: linux-image-1 (= 1.0)\n") +
		m.add("linux-image-arm64", "2.0", "Depends: kmod, linux-image-2 (= 2.0)\n")
	// As in Debian's backports: a stub stands for three packages, and apt prefers the suite's versions to no other's.
	backports := m.add("linux-image-arm64", nextVersion, "Depends: linux-base-arm64 (= "+nextVersion+"), linux-image-3 (= "+nextVersion+")\n") +
		m.add("linux-image-3", nextVersion, fmt.Sprintf("Pre-Depends: linux-base (>= 4)\n"+
			"Depends: dracut | initramfs-tools, linux-base-3 (= %s), linux-binary-3 (= %[1]s), linux-modules-3 (= %[1]s)\n", nextVersion)) +
		m.add("linux-base-3", nextVersion, "") + m.add("linux-binary-3", nextVersion, "Depends: linux-base-3 (= "+nextVersion+")\n") +
		m.add("linux-modules-3", nextVersion, "Depends: kmod\n") + m.add("linux-modules-3", "1:3.1", "")

	t.Setenv("GNUPGHOME", t.TempDir())
	defer m.run("gpgconf", "--kill", "gpg-agent")
	m.run("gpg", "--batch", "--passphrase=", "--quick-generate-key", "test", "ed25519", "sign", "never")
	m.run("gpg", "--batch", "--output", m.keyring, "--export")
	m.publish("stable", "", packages)
	m.publish("backports", "NotAutomatic: yes\nButAutomaticUpgrades: yes\n", backports)
	return m
}

func (m mirror) publish(name, fields, packages string) {
	suite := filepath.Join(m.dir, "dists", name)
	m.write(filepath.Join(suite, "main/binary-arm64/Packages"), packages)
	m.write(filepath.Join(suite, "Release"), fmt.Sprintf(
		"Suite: %s\n%sDate: Mon, 01 Jan 2024 00:00:00 UTC\nArchitectures: arm64\nComponents: main\nSHA256:\n %x %d main/binary-arm64/Packages\n",
		name, fields, sha256.Sum256([]byte(packages)), len(packages)))
	m.run("gpg", "--batch", "--output", filepath.Join(suite, "InRelease"), "--clearsign", filepath.Join(suite, "Release"))
}

func TestFetch(t *testing.T) {
	m := newMirror(t)
	newest := Request{Package: "linux-image-arm64", Arch: "arm64", Via: "linux-image-", Mirror: "copy:" + m.dir, Keyring: m.keyring}
	fetch := func(c cache.Cache, r Request, want string) *Package {
		t.Helper()
		pkg, err := Fetch(t.Context(), c, r)
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := os.ReadFile(pkg.Path("boot/version")); string(got) != want || pkg.Version != want {
			t.Errorf("got %s %s holding %q, want %s", pkg.Name, pkg.Version, got, want)
		}
		return pkg
	}
	refused := func(change func(*Request), want string) {
		t.Helper()
		r := newest
		change(&r)
		if _, err := Fetch(t.Context(), emptyCache(t), r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}

	c := emptyCache(t)
	m.write(fetch(c, newest, "2.0").Path("boot/version"), "bad")
	fetch(c, newest, "2.0")
	pinned := newest
	pinned.Version = "1.0"
	fetch(c, pinned, "1.0")

	refused(func(r *Request) { r.Version = "3.0" }, "they have 2.0, 1.0")
	refused(func(r *Request) { r.Package = "linux-image-none" }, ErrNotFound.Error())
	refused(func(r *Request) { r.Keyring = newMirror(t).keyring }, "is not signed")
	deb := filepath.Join(m.dir, "linux-image-2_2.0_arm64.deb")
	data, _ := os.ReadFile(deb)
	data[len(data)-20] ^= 1
	m.write(deb, string(data))
	refused(func(*Request) {}, "Failed to fetch copy:"+deb)
	version, err := exec.CommandContext(t.Context(), "apt-get", "--version").Output()
	if err != nil {
		t.Fatal(err)
	}
	if strings.HasPrefix(string(version), "apt 2.") { // apt 3 does not give the reason
		refused(func(*Request) {}, "Hash Sum mismatch")
	}

	t.Setenv("PATH", t.TempDir())
	refused(func(*Request) {}, ErrNoApt.Error())
	fetch(c, newest, "2.0")
}

func TestOpenRefusesWhatIsNoWholePackage(t *testing.T) {
	m := newMirror(t)
	c, _ := cache.Open(t.TempDir())
	deb := filepath.Join(m.dir, "linux-image-1_1.0_arm64.deb")
	if pkg, err := Open(t.Context(), c, deb); err != nil || pkg.Name != "linux-image-1" {
		t.Fatal(pkg, err)
	}
	whole, _ := os.ReadFile(deb)
	for _, size := range []int{0, 30, len(whole) / 2, len(whole) - 8} {
		m.write(deb, string(whole[:size]))
		if _, err := Open(t.Context(), c, deb); err == nil || !strings.Contains(err.Error(), deb) {
			t.Errorf("cut to %d bytes: %v", size, err)
		}
	}
}

func TestCarriedPackages(t *testing.T) {
	m, b := newMirror(t), bundle.Bundle(t.TempDir())
	t.Setenv(MirrorVariable, "copy:"+m.dir+" stable "+m.keyring)
	if err := Carry(t.Context(), b, "arm64", "linux-image-arm64"); err != nil {
		t.Fatal(err)
	}
	for _, r := range []Request{{Mirror: "elsewhere"}, {Version: "1.0"}} {
		if openCarried(b.Packages("arm64"), r, "linux-image-arm64") != nil {
			t.Errorf("they were taken for %+v", r)
		}
	}
	c := openCarried(b.Packages("arm64"), Request{}, "linux-image-arm64")
	debs, err := c.download(t.Context(), c.lookup("linux-image-2", "2.0"))
	if err != nil || c.lookup("linux-image-2", "").source() != "linux-image-2 2.0" {
		t.Fatal(c, err)
	}
	m.write(debs[0], "damaged")
	if _, err := c.download(t.Context(), c.lookup("linux-image-2", "")); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("a damaged package gave %v", err)
	}
}
