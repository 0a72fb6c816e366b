package rc

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strconv"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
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

// DecodeText returns a text file as UTF-8 with LF line ends. The file may have a
// byte-order mark or CRLF, and may be UTF-16 if it has the mark. Bytes of a
// legacy code page pass unchanged.
func DecodeText(data []byte) ([]byte, error) {
	if isUTF16(data) && len(data)%2 != 0 {
		return nil, errors.New("this UTF-16 file ends in half a character; save it again as UTF-8")
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	// NULs pad a file that was cut out of a partition; DOS ends one with Ctrl-Z.
	text = bytes.TrimRight(text, "\x00\x1a")
	if before, _, found := bytes.Cut(text, []byte{0}); found {
		line := 1 + bytes.Count(before, []byte("\n"))
		return nil, fmt.Errorf("line %d holds a NUL byte, so the file is UTF-16 with no byte-order mark, UTF-32 or not text; save it as UTF-8", line)
	}
	if endsLinesInCR(text) {
		return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), nil
	}
	return bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), nil
}

// androidMisreads says how Android goes wrong on a file that [DecodeText] takes, or returns "" if it does not.
func androidMisreads(data []byte) string {
	switch {
	case isUTF16(data):
		return "the file is UTF-16, which Android cannot read; save it as UTF-8"
	case endsLinesInCR(data):
		return "lines end in CR alone, so Android reads the file as one line; save it with LF line ends"
	case bytes.HasPrefix(data, []byte("\ufeff")):
		return "Android takes the byte-order mark for part of the first line and loses that line; save the file without one"
	}
	return ""
}

// isUTF16 reports whether data starts with a byte-order mark of UTF-16.
func isUTF16(data []byte) bool {
	return bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff})
}

func endsLinesInCR(text []byte) bool {
	return bytes.IndexByte(text, '\n') < 0 && bytes.Count(text, []byte("\r")) > 1
}

// fileText is where every kind of file enters: it applies the size limit and decodes.
func fileText(name string, data []byte, problems *Problems) string {
	if len(data) > MaxFileSize {
		problems.add(Pos{name, 1}, errTooLarge)
		return ""
	}
	text, err := DecodeText(data)
	if !problems.add(Pos{name, 1}, err) {
		return ""
	}
	if misread := androidMisreads(data); misread != "" {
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
