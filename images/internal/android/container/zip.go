package container

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// IsZip reports whether r starts as a zip archive does.
func IsZip(r io.ReaderAt) bool { return hasMagic(r, 0, "PK\x03\x04") }

// Zip returns the files of an archive. Those that are not compressed open as an [io.ReaderAt].
func Zip(r *io.SectionReader) (*filetree.File, error) {
	archive, err := zip.NewReader(r, r.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // which the loop reports by name
		return nil, fmt.Errorf("the zip archive is truncated or damaged: %w", err)
	}
	for method, format := range zipMethods {
		archive.RegisterDecompressor(method, zipDecompressor(format))
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader) // faster than the standard library's
	files := newArchive()
	for _, entry := range archive.File {
		if isFromWindows := entry.CreatorVersion>>8 == 0; isFromWindows {
			entry.Name = strings.ReplaceAll(entry.Name, `\`, "/") // as PowerShell 5 separates folders
		}
		name, err := files.check(entry.Name, entry.Mode().IsDir())
		if err != nil {
			return nil, err
		}
		if entry.Mode().IsDir() {
			continue
		}
		f, err := zipFile(r, entry)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", name, err)
		}
		files.root.Put(name, f)
	}
	return files.root, nil
}

// zipMethods are those that 7-Zip and Info-ZIP offer besides deflate.
var zipMethods = map[uint16]compress.Format{12: compress.Bzip2, 93: compress.Zstd, 95: compress.XZ}

func zipDecompressor(format compress.Format) zip.Decompressor {
	return func(packed io.Reader) io.ReadCloser {
		plain, err := format.NewReader(packed)
		if err != nil {
			return io.NopCloser(io.NewSectionReader(unreadable{err}, 0, 1))
		}
		return plain
	}
}

func zipFile(r io.ReaderAt, entry *zip.File) (*filetree.File, error) {
	size := int64(min(entry.UncompressedSize64, 1<<62))
	if err := limit.Android.Check(size); err != nil {
		return nil, err
	}
	f := &filetree.File{Mode: filetree.Plain(entry.Mode().Perm()), Size: size, Open: entry.Open}
	if isEncrypted := entry.Flags&1 != 0; isEncrypted {
		f.Open = func() (io.ReadCloser, error) { return nil, errors.New("it has a password; extract it first") }
		return f, nil
	}
	if _, isKnown := zipMethods[entry.Method]; !isKnown && entry.Method != zip.Store && entry.Method != zip.Deflate {
		f.Open = func() (io.ReadCloser, error) {
			return nil, fmt.Errorf("the zip has packed it with method %d, which is not read; extract it first", entry.Method)
		}
		return f, nil
	}
	if entry.Mode().Type() == fs.ModeSymlink {
		target, err := f.Head(filetree.MaxTarget)
		return filetree.Link(string(target)), err
	}
	if entry.Method == zip.Store {
		f.Open = func() (io.ReadCloser, error) {
			at, err := entry.DataOffset()
			if err != nil {
				return nil, err
			}
			stream, err := entry.Open()
			return storedFile{stream, io.NewSectionReader(r, at, size)}, err
		}
	}
	return f, nil
}

// A storedFile has its checksum verified when it is read from start to end.
type storedFile struct {
	io.ReadCloser
	io.ReaderAt
}

// VerifyStored checks the CRC of an opened file that a zip archive has not compressed, which reading
// it as an [io.ReaderAt] would not. It does nothing for any other file.
func VerifyStored(opened io.Reader) error {
	stored, ok := opened.(storedFile)
	if !ok {
		return nil
	}
	// The wrapper hides Discard's ReadFrom, which would bring a smaller buffer of its own.
	_, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, stored, make([]byte, 256<<10))
	return err
}
