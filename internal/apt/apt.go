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

const (
	debianKeyring = "/usr/share/keyrings/debian-archive-keyring.gpg"
	fetchVersion  = "2" // of the way in which Fetch chooses what to fetch
)

// A Request names a package.
type Request struct {
	Package string
	Arch    string // Debian's name for it
	Version string // or else the one that apt would install when it is first fetched

	// Via makes Package a metapackage if it depends on a package with this
	// prefix, which is then fetched in its place.
	Via string

	// Mirror, Suite and Keyring replace the host's sources.
	Mirror, Suite, Keyring string
}

// Fetch returns the package, unpacked. A kernel that comes as several packages is
// unpacked as one. Once it is cached, neither apt nor the network is needed.
func Fetch(ctx context.Context, c cache.Cache, r Request) (*Package, error) {
	r = r.withHostsMirror()
	key := cache.Key(append([]string{fetchVersion, r.Package, r.Arch, r.Version, r.Via, r.Mirror, r.Suite}, carriedFor(r, r.Package).key()...)...)
	entry, err := c.Get(ctx, Kind, key, func(dir string) error {
		state := filepath.Join(dir, "apt")
		debs, err := download(ctx, state, r)
		if err != nil {
			return fmt.Errorf("fetch %s for %s: %w", r.Package, r.Arch, err)
		}
		return errors.Join(unpackAll(ctx, debs, dir), os.RemoveAll(state))
	})
	if err != nil {
		return nil, err
	}
	return openPackage(entry)
}

// download returns the paths of the package's .deb, and then of those of its parts. It may use the folder state.
func download(ctx context.Context, state string, r Request) (debs []string, err error) {
	defer progress.Step(ctx, fmt.Sprintf("fetch %s for %s", r.Package, r.Arch))()
	from, err := openSource(ctx, state, r, r.Package)
	if err != nil {
		return nil, err
	}
	chosen, err := findOrBackport(ctx, from, r)
	if err != nil {
		return nil, err
	}
	wanted := dependency{chosen["Package"], chosen["Version"]}
	if behind := chosen.needs(r.Via); r.Via != "" && len(behind) > 0 {
		wanted = behind[0]
	}
	stanzas, err := withDependencies(ctx, from, []dependency{wanted}, kernelParts...)
	if err != nil {
		return nil, err
	}
	return from.download(ctx, stanzas...)
}

// A source is where packages come from.
type source interface {
	// find describes a version of a package, by default the one that apt would install.
	find(ctx context.Context, name, version string) (stanza, error)
	// download returns the paths of the packages' files, in the same order.
	download(ctx context.Context, wanted ...stanza) (debs []string, err error)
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
	a.updateErr = a.update(ctx)
	switch {
	case a.updateErr == nil:
	case r.Mirror == "":
		// Ubuntu's sources fail so for another architecture.
		a.updateErr = fmt.Errorf("%w\n%s", a.updateErr, MirrorAdvice)
	case lacksSuite(a.updateErr):
		a.updateErr = a.updateFromRetired(ctx, r)
	}
	return a, nil
}

func (a *archive) update(ctx context.Context) error {
	_, err := a.run(ctx, "apt-get", "update", "--error-on=any")
	return err
}

func (a *archive) run(ctx context.Context, tool string, args ...string) (string, error) {
	cmd := hostcmd.New(ctx, tool, append([]string{"-q", "-c", filepath.Join(a.state, "apt.conf")}, args...)...)
	cmd.Dir, cmd.Env = a.state, append(os.Environ(), "LC_ALL=C")
	return hostcmd.Output(cmd)
}

func (a *archive) find(ctx context.Context, name, version string) (stanza, error) {
	if version == "" {
		// It is not always the newest: apt takes one from backports, for example, only if a pin says so.
		if candidate, _ := choose(a.show(ctx, name, "--no-all-versions"), ""); candidate != nil {
			return candidate, nil
		}
	}
	chosen, versions := choose(a.show(ctx, name, "--all-versions"), version)
	switch {
	case chosen == nil && a.updateErr != nil:
		return nil, a.updateErr
	case len(versions) == 0:
		return nil, fmt.Errorf("%w in the apt sources; %s", ErrNotFound, MirrorAdvice)
	case version == "":
		return nil, fmt.Errorf("apt's preferences forbid every version; the sources have %s", strings.Join(versions, ", "))
	case chosen == nil:
		return nil, fmt.Errorf("version %s is not in the apt sources; they have %s", version, strings.Join(versions, ", "))
	}
	return chosen, nil
}

func (a *archive) show(ctx context.Context, name, which string) []stanza {
	text, _ := a.run(ctx, "apt-cache", "show", which, "--", name) // it fails only for want of the package
	return parseStanzas(text)
}

func (a *archive) download(ctx context.Context, wanted ...stanza) (debs []string, err error) {
	args := []string{"download", "--"}
	for _, s := range wanted {
		args = append(args, s.pinned())
		debs = append(debs, filepath.Join(a.state, debName(s["Package"], s["Version"], s["Architecture"])))
	}
	_, err = a.run(ctx, "apt-get", args...)
	return debs, err
}

// choose picks a version from the stanzas, by default the first.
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
		// The host's choice of versions is about the host's sources.
		conf += "#clear APT::Default-Release;\n"
		set("Dir::Etc::Preferences", filepath.Join(dir, "preferences"))
		set("Dir::Etc::PreferencesParts", filepath.Join(dir, "empty"))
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
