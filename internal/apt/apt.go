// Package apt fetches Debian packages for any architecture, without root.
//
//	pkg, err := apt.Fetch(ctx, c, apt.Request{Package: "u-boot-rockchip", Arch: "arm64"})
//	loader := pkg.Path("usr/lib/u-boot/rockpro64-rk3399/idbloader.img")
//
// apt does the fetching, with lists of its own, so the archive's signature and
// the package's hash are checked as they are for any installation.
package apt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// Errors that a caller can advise on.
var (
	ErrNoApt    = errors.New("this host has no apt")
	ErrNotFound = errors.New("no such package")
)

const debianKeyring = "/usr/share/keyrings/debian-archive-keyring.gpg"

// A Request names a package.
type Request struct {
	Package string
	Arch    string // Debian's name for it
	Version string // or else the newest when first fetched

	// Via makes Package a metapackage if it depends on a package with this
	// prefix, which is then fetched in its place.
	Via string

	// Mirror, Suite and Keyring replace the host's sources.
	Mirror, Suite, Keyring string
}

// Fetch returns the package, unpacked. Once it is cached, neither apt nor the
// network is needed.
func Fetch(ctx context.Context, c cache.Cache, r Request) (*Package, error) {
	r = r.withHostsMirror()
	key := cache.Key(append([]string{r.Package, r.Arch, r.Version, r.Via, r.Mirror, r.Suite}, carriedFor(r, r.Package).key()...)...)
	entry, err := c.Get(ctx, Kind, key, func(dir string) error {
		state := filepath.Join(dir, "apt")
		deb, err := download(ctx, state, r)
		if err != nil {
			return fmt.Errorf("fetch %s for %s: %w", r.Package, r.Arch, err)
		}
		return errors.Join(unpack(ctx, deb, dir), os.RemoveAll(state))
	})
	if err != nil {
		return nil, err
	}
	return openPackage(entry)
}

// download returns the path of the .deb. It may use the folder state.
func download(ctx context.Context, state string, r Request) (string, error) {
	defer progress.Step(ctx, fmt.Sprintf("fetch %s for %s", r.Package, r.Arch))()
	a, err := openSource(ctx, state, r, r.Package)
	if err != nil {
		return "", err
	}
	chosen, err := a.find(ctx, r.Package, r.Version)
	if err != nil {
		return "", err
	}
	debs, err := a.download(ctx, cmp.Or(chosen.dependency(r.Via), chosen.pinned()))
	if err != nil {
		return "", err
	}
	return debs[0], nil
}

// A source is where packages come from.
type source interface {
	// find describes a version of a package, by default the newest.
	find(ctx context.Context, name, version string) (stanza, error)
	// download returns the paths of the packages' files. Each is wanted as NAME or NAME=VERSION.
	download(ctx context.Context, wanted ...string) (debs []string, err error)
}

// openSource prefers the packages that came with the command.
func openSource(ctx context.Context, state string, r Request, names ...string) (source, error) {
	if c := carriedFor(r, names...); c != nil {
		return c, nil
	}
	return openArchive(ctx, state, r)
}

// An archive is the sources of a request, with their lists fetched.
type archive struct {
	state     string // apt's folder
	updateErr error  // one broken source among the host's is no matter if another has the package
}

func openArchive(ctx context.Context, state string, r Request) (*archive, error) {
	if _, err := exec.LookPath("apt-get"); err != nil {
		return nil, ErrNoApt
	}
	if err := configure(state, r); err != nil {
		return nil, err
	}
	a := &archive{state: state}
	_, a.updateErr = a.run(ctx, "apt-get", "update", "--error-on=any")
	if a.updateErr != nil && r.Mirror == "" {
		// Ubuntu's sources fail so for another architecture.
		a.updateErr = fmt.Errorf("%w\n%s", a.updateErr, MirrorAdvice)
	}
	return a, nil
}

func (a *archive) run(ctx context.Context, tool string, args ...string) (string, error) {
	cmd := hostcmd.New(ctx, tool, append([]string{"-q", "-c", filepath.Join(a.state, "apt.conf")}, args...)...)
	cmd.Dir, cmd.Env = a.state, append(os.Environ(), "LC_ALL=C")
	return hostcmd.Output(cmd)
}

func (a *archive) find(ctx context.Context, name, version string) (stanza, error) {
	all, _ := a.run(ctx, "apt-cache", "show", "--", name) // it fails only for want of the package
	chosen, versions := choose(parseStanzas(all), version)
	switch {
	case chosen == nil && a.updateErr != nil:
		return nil, a.updateErr
	case len(versions) == 0:
		return nil, fmt.Errorf("%w in the apt sources; %s", ErrNotFound, MirrorAdvice)
	case chosen == nil:
		return nil, fmt.Errorf("version %s is not in the apt sources; they have %s", version, strings.Join(versions, ", "))
	}
	return chosen, nil
}

func (a *archive) download(ctx context.Context, wanted ...string) (debs []string, err error) {
	if _, err := a.run(ctx, "apt-get", append([]string{"download", "--"}, wanted...)...); err != nil {
		return nil, err
	}
	files, err := os.ReadDir(a.state)
	for _, f := range files {
		if strings.HasSuffix(f.Name(), ".deb") {
			debs = append(debs, filepath.Join(a.state, f.Name()))
		}
	}
	if len(debs) != len(wanted) {
		return nil, errors.Join(fmt.Errorf("apt-get download %s left %d files", strings.Join(wanted, " "), len(debs)), err)
	}
	return debs, nil
}

// choose picks a version from the stanzas, which apt lists newest first.
func choose(stanzas []stanza, version string) (chosen stanza, versions []string) {
	for _, s := range stanzas {
		versions = append(versions, s["Version"])
		if chosen == nil && (version == "" || version == s["Version"]) {
			chosen = s
		}
	}
	return chosen, versions
}

// configure lays out apt's private state in dir.
func configure(dir string, r Request) error {
	for _, sub := range []string{"lists/partial", "cache/archives/partial", "empty"} {
		if err := os.MkdirAll(filepath.Join(dir, sub), 0o755); err != nil {
			return err
		}
	}
	if strings.ContainsAny(dir, "\"\n") {
		return fmt.Errorf("apt cannot work in %q; name another cache in ZYGOBOOT_CACHE", dir)
	}
	// The host's hooks and extra indexes are for the host's own lists.
	conf := `#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Architectures;
#clear APT::Default-Release;
#clear Acquire::IndexTargets::deb::DEP-11;
#clear Acquire::IndexTargets::deb::Contents-deb;
Acquire::Languages "none";
`
	set := func(name, value string) { conf += name + ` "` + value + "\";\n" }
	set("Dir::State::Lists", filepath.Join(dir, "lists"))
	set("Dir::State::status", filepath.Join(dir, "status"))
	set("Dir::Cache", filepath.Join(dir, "cache"))
	set("Dir::Cache::pkgcache", "pkgcache.bin")
	set("APT::Architecture", r.Arch)
	set("APT::Architectures::", r.Arch)
	if me, err := user.Current(); err == nil {
		set("APT::Sandbox::User", me.Username) // apt's own user cannot reach our cache
	}
	files := map[string]string{"status": ""}
	if r.Mirror != "" {
		if _, err := os.Stat(debianKeyring); err != nil && r.Keyring == "" {
			return errors.New("the mirror cannot be verified without Debian's keys; install the package debian-archive-keyring")
		}
		set("Dir::Etc::SourceList", filepath.Join(dir, "mirror.sources"))
		set("Dir::Etc::SourceParts", filepath.Join(dir, "empty"))
		// apt splits Signed-By at spaces, so the keyring goes in by another door.
		set("Dir::Etc::Trusted", cmp.Or(r.Keyring, debianKeyring))
		set("Dir::Etc::TrustedParts", filepath.Join(dir, "empty"))
		files["mirror.sources"] = fmt.Sprintf("Types: deb\nURIs: %s\nSuites: %s\nComponents: main\n", r.Mirror, cmp.Or(r.Suite, "stable"))
	}
	files["apt.conf"] = conf
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}
