package apt

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// Kind is the cache's name for unpacked packages.
const Kind = "packages"

// A Package is an unpacked .deb.
type Package struct {
	Name, Version string
	entry         *cache.Entry
	control       stanza
}

// Path returns where one of the package's files is, given its installed path.
func (p *Package) Path(name string) string { return p.entry.Path(path.Join("data", name)) }

// Digest identifies the package's content.
func (p *Package) Digest() string { return p.entry.Digest() }

// Open returns the package in a .deb file, unpacked. If it is a kernel that comes
// as several packages, the others must lie beside it, as `apt-get download` leaves them.
func Open(ctx context.Context, c cache.Cache, deb string) (*Package, error) {
	pkg, err := openAll(ctx, c, []string{deb})
	if err != nil {
		return nil, err
	}
	debs := []string{deb}
	var missing []string
	for _, part := range pkg.control.needs(kernelParts...) {
		name := debName(part.name, cmp.Or(part.version, pkg.Version), pkg.control["Architecture"])
		file := filepath.Join(filepath.Dir(deb), name)
		if _, err := os.Stat(file); err != nil {
			missing = append(missing, name)
		}
		debs = append(debs, file)
	}
	switch {
	case len(missing) > 0:
		return nil, fmt.Errorf("%s is only a part of a kernel; put these beside it: %s", deb, strings.Join(missing, ", "))
	case len(debs) == 1:
		return pkg, nil
	}
	return openAll(ctx, c, debs)
}

func openAll(ctx context.Context, c cache.Cache, debs []string) (*Package, error) {
	var sums []string
	for _, deb := range debs {
		sum, err := cache.SumWithin(limit.File, deb)
		if err != nil {
			return nil, err
		}
		sums = append(sums, sum)
	}
	entry, err := c.Get(ctx, Kind, cache.Key(sums...), func(dir string) error { return unpackAll(ctx, debs, dir) })
	if err != nil {
		return nil, err
	}
	return openPackage(entry)
}

func openPackage(entry *cache.Entry) (*Package, error) {
	text, err := limit.Text.ReadFile(entry.Path("control/control"))
	if err != nil {
		return nil, err
	}
	stanzas := parseStanzas(string(text))
	if len(stanzas) == 0 {
		return nil, errors.New("the package's control file names no package")
	}
	return &Package{stanzas[0]["Package"], stanzas[0]["Version"], entry, stanzas[0]}, nil
}

// arHeader precedes each member of the ar archive that a .deb is.
type arHeader [60]byte

func (h *arHeader) name() string { return strings.TrimRight(string(h[:16]), " /") }

func (h *arHeader) size() (int64, error) {
	return strconv.ParseInt(strings.TrimSpace(string(h[48:58])), 10, 64)
}

// unpackAll extracts several packages into one folder, which keeps the control file of the first.
func unpackAll(ctx context.Context, debs []string, dir string) error {
	for _, deb := range slices.Backward(debs) {
		if err := unpack(ctx, deb, dir); err != nil {
			return err
		}
	}
	return nil
}

// unpack extracts the two archives of a .deb into dir/control and dir/data.
func unpack(ctx context.Context, deb, dir string) error {
	defer progress.Step(ctx, "unpack "+filepath.Base(deb))()
	f, err := os.Open(deb)
	if err != nil {
		return err
	}
	defer f.Close()

	const magic = "!<arch>\n"
	var head [len(magic)]byte
	if _, err := f.ReadAt(head[:], 0); err != nil || string(head[:]) != magic {
		return fmt.Errorf("%s is not a Debian package", deb)
	}
	for offset := int64(len(magic)); ; {
		var h arHeader
		if _, err := f.ReadAt(h[:], offset); err != nil {
			return fmt.Errorf("%s ends before its data: %w", deb, err)
		}
		size, err := h.size()
		if err != nil || size < 0 {
			return fmt.Errorf("%s is damaged at byte %d", deb, offset)
		}
		offset += int64(len(h))
		part, _, _ := strings.Cut(h.name(), ".tar")
		if part == "control" || part == "data" {
			if err := untar(ctx, io.NewSectionReader(f, offset, size), filepath.Join(dir, part)); err != nil {
				return fmt.Errorf("%s: %s: %w", deb, h.name(), err)
			}
		}
		if part == "data" {
			return nil
		}
		offset += size + size%2
	}
}

// untar extracts the files and links of a compressed archive, never outside dir.
func untar(ctx context.Context, r io.Reader, dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	plain, _, err := compress.Open(r)
	if err != nil {
		return err
	}
	defer plain.Close()
	limited := limit.Unpacked.Reader(plain)
	for archive := tar.NewReader(limited); ctx.Err() == nil; {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.Copy(io.Discard, limited) // the stream's checksum is at its end
			return err
		}
		if err == nil {
			err = extract(root, h, archive)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func extract(root *os.Root, h *tar.Header, content io.Reader) error {
	name := path.Clean(h.Name)
	if err := root.MkdirAll(path.Dir(name), 0o755); err != nil {
		return err
	}
	switch h.Typeflag {
	case tar.TypeSymlink:
		return root.Symlink(h.Linkname, name)
	case tar.TypeLink:
		return root.Link(h.Linkname, name)
	case tar.TypeReg:
		if err := limit.Unpacked.Check(h.Size); err != nil {
			return err
		}
		f, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, h.FileInfo().Mode().Perm()|0o600)
		if err != nil {
			return err
		}
		_, err = io.Copy(f, content)
		return errors.Join(err, f.Close())
	}
	return nil
}
