package apt

import (
	"context"
	"fmt"
	"net/url"
	"path"
	"strings"
)

// lacksSuite reports whether apt's update failed because the mirror answered, and has no such suite.
func lacksSuite(err error) bool { return strings.Contains(err.Error(), "does not have a Release file") }

// retiredSuites returns where the keepers of a mirror put the suites that Debian no longer supports.
// Debian has a host for them. Others that mirror that host do so in a folder of their own.
func retiredSuites(mirror string) (string, error) {
	u, err := url.Parse(mirror)
	if err != nil {
		return "", err
	}
	folder := "debian"
	if path.Base(u.Path) == "debian-security" { // which stays an archive of its own
		folder = "debian-security"
	}
	// The project's own mirrors are in its own domain, and so is that host.
	if labels := strings.Split(u.Hostname(), "."); len(labels) > 2 && labels[len(labels)-2] == "debian" {
		domain := strings.Join(labels[len(labels)-2:], ".")
		return (&url.URL{Scheme: u.Scheme, Host: "archive." + domain, Path: "/" + folder}).String(), nil
	}
	return u.JoinPath("../debian-archive", folder).String(), nil
}

// updateFromRetired fetches the lists of a suite that the request's mirror no longer has. The same keys must have signed them.
func (a *archive) updateFromRetired(ctx context.Context, r Request) (err error) {
	if r.Mirror, err = retiredSuites(r.Mirror); err != nil {
		return err
	}
	if err := configure(a.state, r); err != nil {
		return err
	}
	if err := a.update(ctx); err != nil {
		return fmt.Errorf("%w\nIf Debian has retired that suite, name a mirror of Debian's archive of old releases. The usual place failed too: %w",
			a.updateErr, err)
	}
	return nil
}
