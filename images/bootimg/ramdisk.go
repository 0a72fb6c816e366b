package bootimg

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// An Entry is a file of a ramdisk.
type Entry struct {
	Name     string
	Mode     fs.FileMode
	UID, GID uint32
	Size     int64
	Target   string // of a symbolic link

	inode   [3]uint32 // shared by hard links within an archive
	links   uint32
	archive int
}

// WalkRamdisk calls visit for each entry, in the order that the kernel would
// unpack them: a ramdisk may be several cpio archives, each compressed or not.
func WalkRamdisk(ramdisk *io.SectionReader, visit func(e Entry, content io.Reader) error) error {
	w := walker{visit: visit}
	for offset := int64(0); offset < ramdisk.Size(); {
		rest := io.NewSectionReader(ramdisk, offset, ramdisk.Size()-offset)
		length, err := w.segment(rest)
		if err != nil {
			return fmt.Errorf("at offset %d of the ramdisk: %w", offset, err)
		}
		offset += length
	}
	return nil
}

// u-root's cpio reader is not used here: it allocates whatever a header claims for a name.
type walker struct {
	visit   func(Entry, io.Reader) error
	archive int
}

var errNoArchive = errors.New("not a cpio archive, plain or in gzip, lz4 legacy, xz or zstd")

// segment walks the compressed stream or plain archives that content starts with, and returns their length.
func (w *walker) segment(content *io.SectionReader) (int64, error) {
	format := formatOf(content)
	if format == compress.None {
		r := bufio.NewReader(content)
		err := w.archives(r)
		length := consumed(content, r)
		switch {
		case length > 0 && errors.Is(err, errNoArchive): // a compressed stream may follow
			return length, nil
		case length == 0 && err == nil:
			return 0, section.ErrShrank
		}
		return length, err
	}
	s, err := openStream(content, format)
	if err == nil {
		err = w.archives(bufio.NewReader(s))
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", format, err)
	}
	return s.length(), nil
}

// archives reads entries, and the zeros between them, to the end of r.
func (w *walker) archives(r *bufio.Reader) error {
	for {
		switch c, err := r.ReadByte(); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case c == 0:
			continue
		}
		if err := r.UnreadByte(); err != nil {
			return err
		}
		if !startsArchive(r) {
			return errNoArchive
		}
		if err := w.entry(r); err != nil {
			return err
		}
	}
}

const (
	newcMagicSize  = 6
	newcHeaderSize = 110
	maxPath        = 4096
)

func startsArchive(r *bufio.Reader) bool {
	magic, _ := r.Peek(newcMagicSize)
	return string(magic) == "070701" || string(magic) == "070702"
}

// newcHeader follows the magic, written in hexadecimal.
type newcHeader struct {
	Inode, Mode, UID, GID, Links, _, FileSize uint32
	Major, Minor, _, _, NameSize, _           uint32
}

func (w *walker) entry(r *bufio.Reader) error {
	text, err := readExactly(r, newcHeaderSize)
	if err != nil {
		return fmt.Errorf("cpio header: %w", err)
	}
	var h newcHeader
	fields, err := hex.AppendDecode(nil, text[newcMagicSize:])
	if err == nil {
		_, err = binary.Decode(fields, binary.BigEndian, &h)
	}
	if err != nil {
		return fmt.Errorf("cpio header: %w", err)
	}
	if h.NameSize == 0 || h.NameSize > maxPath {
		return fmt.Errorf("cpio header: c_namesize is %d", h.NameSize)
	}
	name, err := readExactly(r, roundUp(newcHeaderSize+int64(h.NameSize), 4)-newcHeaderSize)
	if err != nil {
		return fmt.Errorf("cpio name: %w", err)
	}
	e := Entry{
		Name: cString(name[:h.NameSize]), Mode: fileMode(h.Mode), UID: h.UID, GID: h.GID, Size: int64(h.FileSize),
		inode: [3]uint32{h.Major, h.Minor, h.Inode}, links: h.Links, archive: w.archive,
	}
	content := &io.LimitedReader{R: r, N: e.Size}
	if e.Mode.Type() == fs.ModeSymlink {
		if e.Size > maxPath {
			return fmt.Errorf("%q: c_filesize is %d, too long for a link", e.Name, e.Size)
		}
		target, err := readExactly(content, e.Size)
		if err != nil {
			return fmt.Errorf("%q: %w", e.Name, err)
		}
		e.Target = cString(target)
	}
	if e.Name == "TRAILER!!!" {
		w.archive++
	} else if err := w.visit(e, content); err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, content); err != nil {
		return fmt.Errorf("%q: %w", e.Name, err)
	}
	if content.N > 0 {
		return fmt.Errorf("%q: c_filesize is %d, but the archive ends %d bytes sooner; is it truncated?", e.Name, e.Size, content.N)
	}
	return nil
}

func readExactly(r io.Reader, n int64) ([]byte, error) {
	b := make([]byte, n)
	_, err := io.ReadFull(r, b)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return b, err
}

// fileMode translates an st_mode.
func fileMode(mode uint32) fs.FileMode {
	m := fs.FileMode(mode) & fs.ModePerm
	for i, flag := range []fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if mode&(0o1000<<i) != 0 {
			m |= flag
		}
	}
	kind, known := map[uint32]fs.FileMode{
		0o01: fs.ModeNamedPipe, 0o02: fs.ModeDevice | fs.ModeCharDevice, 0o04: fs.ModeDir, 0o06: fs.ModeDevice,
		0o10: 0, 0o12: fs.ModeSymlink, 0o14: fs.ModeSocket,
	}[mode>>12&0o17]
	if !known {
		kind = fs.ModeIrregular
	}
	return m | kind
}
