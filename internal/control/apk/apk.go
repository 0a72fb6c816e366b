// Package apk is the file that `zygoboot app pack` writes and `pm install` reads.
//
//	err := apk.Write(file, apk.Manifest{Package: "com.example.notes", ABI: "x86_64"}, program)
//
//	archive, err := apk.Open(file, size)
//	err = archive.Extract(program)
//
// It is a zip of a manifest and a standalone app's program. It bears the name of
// Android's format only because adb installs nothing else.
package apk

import (
	"archive/zip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"
)

// The files of the zip.
const (
	ManifestFile = "manifest"
	programFile  = "program"
)

const (
	magic = "zygoboot-app "

	// version also covers how the program talks to system_server, and the folder that it is installed in.
	version = "1"

	maxManifest = 4 << 10
	maxProgram  = 512 << 20
)

// Why a file that is not damaged cannot be installed.
var (
	ErrAndroid = errors.New("it is an Android APK, and this system runs no Java; it installs what `zygoboot app pack` writes")
	ErrVersion = errors.New("it was packed by another release of zygoboot")
)

// A Manifest says which app the program is, and where it runs.
type Manifest struct {
	Package string
	ABI     string
}

// Encode returns the manifest's file.
func (m Manifest) Encode() []byte {
	return fmt.Appendf(nil, "%s%s\npackage %s\nabi %s\n", magic, version, m.Package, m.ABI)
}

// ParseManifest reads what [Manifest.Encode] wrote. It passes over keys that it does not know.
func ParseManifest(text []byte) (Manifest, error) {
	header, body, _ := strings.Cut(string(text), "\n")
	found, ok := strings.CutPrefix(header, magic)
	if !ok {
		return Manifest{}, errors.New("the manifest lacks its header")
	}
	if found != version {
		return Manifest{}, fmt.Errorf("%w: its manifest has version %q, and this system reads %s", ErrVersion, found, version)
	}
	var m Manifest
	for line := range strings.SplitSeq(body, "\n") {
		switch key, value, _ := strings.Cut(line, " "); key {
		case "package":
			m.Package = value
		case "abi":
			m.ABI = value
		}
	}
	if m.Package == "" || m.ABI == "" {
		return Manifest{}, errors.New("the manifest must name a package and an ABI")
	}
	return m, nil
}

// Write packs a program. The same input gives the same bytes. Nothing is
// compressed, since an emulated guest receives a file faster than it inflates one.
func Write(w io.Writer, m Manifest, program []byte) error {
	archive := zip.NewWriter(w)
	add := func(name string, mode fs.FileMode, data []byte) error {
		const firstDate = 1<<5 | 1 // 1 January 1980
		header := &zip.FileHeader{
			Name:               name,
			ReaderVersion:      10,
			ModifiedDate:       firstDate, //nolint:staticcheck // CreateRaw does not read Modified
			CRC32:              crc32.ChecksumIEEE(data),
			CompressedSize64:   uint64(len(data)),
			UncompressedSize64: uint64(len(data)),
		}
		header.SetMode(mode)
		file, err := archive.CreateRaw(header)
		if err == nil {
			_, err = file.Write(data)
		}
		return err
	}
	return errors.Join(add(ManifestFile, 0o644, m.Encode()), add(programFile, 0o755, program), archive.Close())
}

// An Archive is a file whose manifest has been read.
type Archive struct {
	Manifest
	program *zip.File
}

// Open reads the manifest of a file.
func Open(r io.ReaderAt, size int64) (*Archive, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fmt.Errorf("the file is damaged, or is no zip: %w", err)
	}
	files := map[string]*zip.File{}
	for _, f := range archive.File {
		files[f.Name] = f
	}
	switch {
	case files[ManifestFile] == nil && files["AndroidManifest.xml"] != nil:
		return nil, ErrAndroid
	case files[ManifestFile] == nil:
		return nil, errors.New("the zip has no manifest, so `zygoboot app pack` did not write it")
	}
	var text strings.Builder
	if err := extract(&text, files[ManifestFile], maxManifest); err != nil {
		return nil, err
	}
	m, err := ParseManifest([]byte(text.String()))
	if err != nil {
		return nil, err
	}
	if files[programFile] == nil {
		return nil, errors.New("the zip has no program")
	}
	return &Archive{m, files[programFile]}, nil
}

// Extract writes the program. Only at its end is its checksum known to be right.
func (a *Archive) Extract(w io.Writer) error { return extract(w, a.program, maxProgram) }

func extract(w io.Writer, f *zip.File, limit uint64) error {
	if f.UncompressedSize64 > limit {
		return fmt.Errorf("its %s takes %d bytes, and the limit is %d", f.Name, f.UncompressedSize64, limit)
	}
	r, err := f.Open()
	if err == nil {
		defer r.Close()
		_, err = io.Copy(w, r)
	}
	if _, isDisk := errors.AsType[*fs.PathError](err); err != nil && !isDisk {
		return fmt.Errorf("the file is damaged: its %s: %w", f.Name, err)
	}
	return err
}
