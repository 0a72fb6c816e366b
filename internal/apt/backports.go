package apt

import (
	"context"
	"errors"
	"strings"
)

// findOrBackport is find, but looks for a package that Debian's release lacks in that release's backports.
// From then on, they are the archive's only source.
func findOrBackport(ctx context.Context, from source, r Request) (stanza, error) {
	found, err := from.find(ctx, r.Package, r.Version)
	a, isArchive := from.(*archive)
	if !isArchive || !errors.Is(err, ErrNotFound) {
		return found, err
	}
	mirror, release := a.debianRelease(ctx)
	r.Mirror, r.Suite = mirror, release+"-backports"
	if release == "" || configure(a.state, r) != nil || a.update(ctx) != nil {
		return nil, err
	}
	return a.find(ctx, r.Package, r.Version)
}

// debianRelease returns the mirror and the code name of the first release of Debian among the sources, or "".
func (a *archive) debianRelease(ctx context.Context) (mirror, release string) {
	sources, _ := a.run(ctx, "apt-get", "indextargets", "--format", "$(LABEL) $(CODENAME) $(REPO_URI)") // without a list there is none
	for line := range strings.Lines(sources) {
		// The code names of updates and backports have a hyphen.
		if words := strings.Fields(line); len(words) == 3 && words[0] == "Debian" && !strings.Contains(words[1], "-") {
			return words[2], words[1]
		}
	}
	return "", ""
}
