package apt

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/bundle"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// carriedList describes the packages in its folder, as the file of that name does in an archive.
const carriedList = "Packages"

// A carried is the packages that a release carries for one architecture.
type carried struct {
	dir     string
	stanzas []stanza
	digest  string
}

// carriedFor returns the command's own packages, or nil unless they can serve a request for those names.
func carriedFor(r Request, names ...string) *carried {
	return openCarried(bundle.Installed().Packages(r.Arch), r, names...)
}

func openCarried(dir string, r Request, names ...string) *carried {
	list, err := limit.Text.ReadFile(filepath.Join(dir, carriedList))
	if err != nil || r.Mirror != "" {
		return nil
	}
	c := &carried{dir, parseStanzas(string(list)), cache.Key(string(list))}
	if slices.ContainsFunc(names, func(name string) bool { return c.lookup(name, r.Version) == nil }) {
		return nil
	}
	return c
}

// Carries reports whether the command came with the package.
func Carries(arch, name string) bool { return carriedFor(Request{Arch: arch}, name) != nil }

// key returns what the packages add to a cache key.
func (c *carried) key() []string {
	if c == nil {
		return nil
	}
	return []string{c.digest}
}

func (c *carried) lookup(name, version string) stanza {
	chosen, _ := choose(slices.DeleteFunc(slices.Clone(c.stanzas), func(s stanza) bool { return s["Package"] != name }), version)
	return chosen
}

func (c *carried) find(_ context.Context, name, version string) (stanza, error) {
	if s := c.lookup(name, version); s != nil {
		return s, nil
	}
	return nil, bundle.Damaged(filepath.Join(c.dir, carriedList), fmt.Errorf("it does not list %s", name))
}

func (c *carried) download(_ context.Context, wanted ...stanza) (debs []string, err error) {
	for _, s := range wanted {
		deb := filepath.Join(c.dir, s.file())
		sum, err := cache.SumWithin(limit.File, deb)
		if err != nil {
			return nil, bundle.Damaged(deb, err)
		}
		if err := bundle.Check(deb, sum, s["SHA256"]); err != nil {
			return nil, err
		}
		debs = append(debs, deb)
	}
	return debs, nil
}

// Carry fetches packages into a bundle, with the libraries and kernels that they depend on.
func Carry(ctx context.Context, b bundle.Bundle, arch string, names ...string) (err error) {
	dir := b.Packages(arch)
	state := filepath.Join(dir, "apt")
	defer func() { err = errors.Join(err, os.RemoveAll(state)) }()
	a, err := openArchive(ctx, state, Request{Arch: arch}.withHostsMirror())
	if err != nil {
		return err
	}
	stanzas, err := withDependencies(ctx, a, anyVersion(names), append([]string{"lib", "linux-image-"}, kernelParts...)...)
	if err != nil {
		return err
	}
	var list strings.Builder
	for _, s := range stanzas {
		debs, err := a.download(ctx, s)
		if err != nil {
			return err
		}
		if err := os.Rename(debs[0], filepath.Join(dir, s.file())); err != nil {
			return err
		}
		source, version, _ := strings.Cut(s.source(), " ")
		s["Source"], s["Filename"] = fmt.Sprintf("%s (%s)", source, version), s.file()
		for _, field := range []string{"Package", "Version", "Source", "Built-Using", "Pre-Depends", "Depends", "Filename", "SHA256"} {
			if s[field] != "" {
				fmt.Fprintf(&list, "%s: %s\n", field, s[field])
			}
		}
		list.WriteString("\n")
	}
	return os.WriteFile(filepath.Join(dir, carriedList), []byte(list.String()), 0o644)
}
