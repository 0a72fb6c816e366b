package ramdisk

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
)

// The "newc" format of cpio, the one that Linux reads. u-root's reader is not
// used here: it allocates whatever a header claims for a name.
const (
	newcMagic    = "070701"
	summedMagic  = "070702" // the same, with the sum of each file's bytes
	headerLength = 110
	trailerName  = "TRAILER!!!"
	maxPath      = 4096
)

// A Header follows the magic, written in hexadecimal.
type Header struct {
	Inode, Mode, UID, GID, Links, Time, Size uint32
	Major, Minor                             uint32 // of the file system, which with Inode tell hard links
	DeviceMajor, DeviceMinor                 uint32
	NameSize, Sum                            uint32
}

// An Entry is a file of a ramdisk.
type Entry struct {
	Header
	Name   string
	Target string // of a symbolic link

	magic   string
	number  int // among all of the ramdisk's entries
	archive int // how many trailers came before it
}

func (e Entry) isTrailer() bool { return e.Name == trailerName }

const typeBits = 0o170000

var fileTypes = map[uint32]fs.FileMode{
	0o010000: fs.ModeNamedPipe,
	0o020000: fs.ModeDevice | fs.ModeCharDevice,
	0o040000: fs.ModeDir,
	0o060000: fs.ModeDevice,
	0o100000: 0,
	0o120000: fs.ModeSymlink,
	0o140000: fs.ModeSocket,
}

// FileMode translates the entry's st_mode.
func (h Header) FileMode() fs.FileMode {
	mode := fs.FileMode(h.Mode) & fs.ModePerm
	for i, flag := range []fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if h.Mode&(0o1000<<i) != 0 {
			mode |= flag
		}
	}
	kind, known := fileTypes[h.Mode&typeBits]
	if !known {
		kind = fs.ModeIrregular
	}
	return mode | kind
}

func startsArchive(r *bufio.Reader) bool {
	magic, _ := r.Peek(len(newcMagic))
	return string(magic) == newcMagic || string(magic) == summedMagic
}

// readEntry reads up to the content of a file, and past the target of a link.
func readEntry(r io.Reader) (e Entry, err error) {
	text, err := readText(r, headerLength)
	if err != nil {
		return e, fmt.Errorf("cpio header: %w", err)
	}
	e.magic = text[:len(newcMagic)]
	fields, err := hex.DecodeString(text[len(newcMagic):])
	if err == nil {
		_, err = binary.Decode(fields, binary.BigEndian, &e.Header)
	}
	if err != nil {
		return e, fmt.Errorf("cpio header: %w", err)
	}
	if e.NameSize == 0 || e.NameSize > maxPath {
		return e, fmt.Errorf("cpio header: c_namesize is %d", e.NameSize)
	}
	name, err := readText(r, e.NameSize+padding(headerLength+e.NameSize))
	if err != nil {
		return e, fmt.Errorf("cpio name: %w", err)
	}
	e.Name, _, _ = strings.Cut(name[:e.NameSize], "\x00")
	if e.FileMode().Type() != fs.ModeSymlink {
		return e, nil
	}
	if e.Size > maxPath {
		return e, fmt.Errorf("%q: c_filesize is %d, too long for a link", e.Name, e.Size)
	}
	target, err := readText(r, e.Size)
	if err != nil {
		return e, fmt.Errorf("%q: %w", e.Name, err)
	}
	e.Target, _, _ = strings.Cut(target, "\x00")
	return e, nil
}

func readText(r io.Reader, n uint32) (string, error) {
	b := make([]byte, n)
	_, err := io.ReadFull(r, b)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return string(b), err
}

// padding is how many zeros make n a multiple of four.
func padding(n uint32) uint32 { return -n & 3 }

// writeEntry writes e, and for all but a link, e.Size bytes of content.
func writeEntry(w io.Writer, e Entry, content io.Reader) error {
	if e.FileMode().Type() == fs.ModeSymlink {
		e.Size, content = uint32(len(e.Target)), strings.NewReader(e.Target)
	}
	e.NameSize = uint32(len(e.Name) + 1)
	fields, err := binary.Append(nil, binary.BigEndian, e.Header)
	if err != nil {
		return err
	}
	zeros := func(n uint32) []byte { return make([]byte, n) }
	if _, err := fmt.Fprintf(w, "%s%x%s%s", e.magic, fields, e.Name, zeros(1+padding(headerLength+e.NameSize))); err != nil {
		return err
	}
	if _, err := io.CopyN(w, content, int64(e.Size)); err != nil {
		return fmt.Errorf("%q: %w", e.Name, err)
	}
	_, err = w.Write(zeros(padding(e.Size)))
	return err
}
