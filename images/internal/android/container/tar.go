package container

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/md5"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

const (
	tarBlock = 512

	// Opening a file with holes means finding its header again, which takes longer with each of them.
	maxFilesWithHoles = 256
)

// IsTar reports whether r starts as a tar archive does.
func IsTar(r io.ReaderAt) bool { return hasMagic(r, 257, "ustar") }

// A tarReader lists an archive, and seeks past the files' contents.
type tarReader struct {
	*archive
	r       *io.SectionReader
	entries *tar.Reader

	// The next header is the one that comes passed entries after the offset mark.
	mark      int64
	passed    int
	withHoles int
}

// Tar returns the files of an archive. All but those with holes open as an [io.ReaderAt].
func Tar(ctx context.Context, r *io.SectionReader) (*filetree.File, error) {
	t := &tarReader{archive: newArchive(), r: section.Rewound(r)}
	t.entries = tar.NewReader(t.r)
	for {
		header, err := t.entries.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) { // which add reports by name
			return nil, fmt.Errorf("the tar archive is truncated or damaged: %w", err)
		}
		if err := t.add(header); err != nil {
			return nil, err
		}
	}
	// A download that broke off between two files would look complete, but for this.
	if end := t.position(); end < t.mark+tarBlock || !hasMagic(r, end-tarBlock, string(make([]byte, tarBlock))) {
		return nil, errors.New("the tar archive is truncated: it has no mark at its end")
	}
	return t.root, checkMD5(ctx, r, t.position())
}

func (t *tarReader) position() int64 {
	position, _ := t.r.Seek(0, io.SeekCurrent) // cannot fail
	return position
}

func (t *tarReader) add(header *tar.Header) error {
	isFile := header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse
	var f *filetree.File
	if isFile {
		var err error
		if f, err = t.file(header); err != nil {
			return fmt.Errorf("%.300q: %w", header.Name, err)
		}
	} else {
		t.passed++
	}
	if header.Typeflag == tar.TypeXGlobalHeader {
		return t.count.Add("header", 0)
	}
	name, err := t.check(header.Name, header.Typeflag == tar.TypeDir)
	if err != nil {
		return err
	}
	switch header.Typeflag {
	case tar.TypeSymlink:
		if len(header.Linkname) > filetree.MaxTarget {
			return fmt.Errorf("the link %q is too long", name)
		}
		f = filetree.Link(header.Linkname)
	case tar.TypeLink:
		if f = t.root.FindLink(path.Clean(header.Linkname)); f == nil || f.IsDir() {
			return fmt.Errorf("%q is a hard link to %.300q, which is no file of the archive", name, header.Linkname)
		}
	}
	if f != nil {
		t.root.Put(name, f)
	}
	return nil
}

func (t *tarReader) file(header *tar.Header) (*filetree.File, error) {
	size := header.Size
	if err := limit.Android.Check(size); err != nil {
		return nil, err
	}
	f := &filetree.File{Mode: filetree.Plain(fs.FileMode(header.Mode).Perm()), Size: size}
	if value, ok := header.PAXRecords["SCHILY.xattr."+filetree.CapabilityAttribute]; ok {
		f.Capabilities = func() ([]byte, error) { return []byte(value), nil }
	}
	records := header.PAXRecords
	if header.Typeflag != tar.TypeGNUSparse && records["GNU.sparse.major"] == "" && records["GNU.sparse.map"] == "" {
		data := io.NewSectionReader(t.r, t.position(), size)
		f.Open = func() (io.ReadCloser, error) { return filetree.Content(data, size), nil }
		t.mark, t.passed = t.position()+(size+tarBlock-1)/tarBlock*tarBlock, 0
		return f, nil
	}

	if t.withHoles++; t.withHoles > maxFilesWithHoles {
		return nil, fmt.Errorf("the archive has more than %d files with holes, which is the limit", maxFilesWithHoles)
	}
	mark, passed := t.mark, t.passed
	f.Open = func() (io.ReadCloser, error) {
		entries := tar.NewReader(section.From(t.r, mark))
		for range passed + 1 {
			if _, err := entries.Next(); err != nil {
				return nil, err
			}
		}
		return io.NopCloser(entries), nil
	}
	t.passed++
	return f, nil
}

// md5Line is what md5sum prints. Samsung appends it to an archive, as the sum of all that comes before.
var md5Line = regexp.MustCompile(`([0-9a-fA-F]{32}) [ *][^\n\x00]+\n*$`)

func checkMD5(ctx context.Context, r *io.SectionReader, archiveEnd int64) error {
	tailAt := max(archiveEnd, r.Size()-1024)
	tail, err := io.ReadAll(section.From(r, tailAt))
	if err != nil {
		return err
	}
	match := md5Line.FindSubmatchIndex(tail)
	if match == nil {
		return nil
	}
	if err := limit.Android.Check(r.Size()); err != nil {
		return err
	}
	const stretch = 64 << 20
	sum, end := md5.New(), tailAt+int64(match[0])
	for at := int64(0); at < end; at += stretch {
		if err := errors.Join(ctx.Err(), section.Copy(sum, io.NewSectionReader(r, at, min(stretch, end-at)))); err != nil {
			return err
		}
	}
	if !bytes.EqualFold(hex.AppendEncode(nil, sum.Sum(nil)), tail[match[2]:match[3]]) {
		return errors.New("the tar archive is damaged: it does not match the MD5 checksum at its end")
	}
	return nil
}
