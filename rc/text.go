package rc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strconv"
	"unicode/utf16"
)

// Limits on what is read, each far above what any device ships.
const (
	MaxFileSize    = 4 << 20 // bytes in one file
	maxImportDepth = 64      // imports within imports
	maxFiles       = 10_000  // files read for one boot, counting each time
	maxTotalSize   = 8 << 20 // bytes in those files
	maxStatements  = 200_000 // in one file, and in all of a boot's scripts
	maxProblems    = 1000    // in one script, before the rest is given up
)

var errTooLarge = errors.New("the file is larger than the limit of " + strconv.Itoa(MaxFileSize>>20) + " MiB; if it is the right one, split it")

var errTooManyStatements = errors.New("over the limit of " + strconv.Itoa(maxStatements) + " statements; no more are read")

// DecodeText returns a text file as UTF-8 with LF line ends, however it was
// saved: with a byte-order mark, as UTF-16, or with CRLF. Bytes of a legacy
// code page pass unchanged.
func DecodeText(data []byte) ([]byte, error) {
	text, _, err := decodeText(data)
	return text, err
}

// decodeText also says, in misread, how Android would go wrong on the file.
func decodeText(data []byte) (text []byte, misread string, err error) {
	const bom = "\ufeff"
	if order := utf16Order(data); order != nil {
		if len(data)%2 != 0 {
			return nil, "", errors.New("this UTF-16 file ends in half a character; save it again as UTF-8")
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		data = []byte(string(utf16.Decode(units)))
		misread = "the file is UTF-16, which Android cannot read; save it as UTF-8"
	} else if bytes.HasPrefix(data, []byte(bom)) {
		misread = "Android takes the byte-order mark for part of the first line and loses that line; save the file without one"
	}
	// NULs pad a file that was cut out of a partition; DOS ends one with Ctrl-Z.
	data = bytes.TrimRight(bytes.TrimLeft(data, bom), "\x00\x1a")
	if i := bytes.IndexByte(data, 0); i >= 0 {
		line := 1 + bytes.Count(data[:i], []byte("\n"))
		return nil, "", fmt.Errorf("line %d holds a NUL byte, so this is not UTF-8 or UTF-16 text; save it as UTF-8", line)
	}
	if bytes.IndexByte(data, '\r') < 0 {
		return data, misread, nil
	}
	if bytes.IndexByte(data, '\n') < 0 && bytes.Count(data, []byte("\r")) > 1 {
		misread = "lines end in CR alone, so Android reads the file as one line; save it with LF line ends"
		return bytes.ReplaceAll(data, []byte("\r"), []byte("\n")), misread, nil
	}
	return bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), misread, nil
}

// utf16Order knows UTF-16 by its mark or, without one, by two ASCII characters at the start.
func utf16Order(b []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(b, []byte{0xff, 0xfe}), len(b) >= 4 && b[0] != 0 && b[1] == 0 && b[2] != 0 && b[3] == 0:
		return binary.LittleEndian
	case bytes.HasPrefix(b, []byte{0xfe, 0xff}), len(b) >= 4 && b[0] == 0 && b[1] != 0 && b[2] == 0 && b[3] != 0:
		return binary.BigEndian
	}
	return nil
}

// fileText is where every kind of file enters: it applies the size limit and decodes.
func fileText(name string, data []byte, problems *Problems) string {
	if len(data) > MaxFileSize {
		problems.add(Pos{name, 1}, errTooLarge)
		return ""
	}
	text, misread, err := decodeText(data)
	problems.add(Pos{name, 1}, err)
	if misread != "" {
		problems.warnf(Pos{name, 1}, "%s", misread)
	}
	return string(text)
}

// fsPath turns a guest's path into an [fs.FS]'s. init runs in /, so a relative path starts there too.
func fsPath(name string) string {
	if name = path.Clean("/" + name); name == "/" {
		return "."
	}
	return name[1:]
}

// readFile reads a file of the guest, and refuses whatever could block or fill init.
func readFile(root fs.FS, name string) ([]byte, error) {
	info, err := fs.Stat(root, fsPath(name))
	switch {
	case err != nil:
		return nil, withoutPath(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case info.Size() > MaxFileSize:
		return nil, errTooLarge
	case info.Size() == 0: // as the endless files of /proc claim to be
		return nil, nil
	}
	data, err := fs.ReadFile(root, fsPath(name))
	return data, withoutPath(err)
}

// withoutPath drops the path from err, for a message that names the file its own way.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
