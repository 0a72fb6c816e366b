// Package textfile turns the bytes of a text file into UTF-8.
package textfile

import (
	"bytes"
	"errors"
	"fmt"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns a text file as UTF-8 with LF line ends. The file may have a
// byte-order mark or CRLF, and may be UTF-16 if it has the mark. Bytes of a
// legacy code page pass unchanged.
func Decode(data []byte) ([]byte, error) {
	if isUTF16(data) && len(data)%2 != 0 {
		return nil, errors.New("this UTF-16 file ends in half a character; save it again as UTF-8")
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	// A tool that adds a mark to a file that has one leaves two.
	text = bytes.TrimLeft(text, "\ufeff")
	// NULs pad a file that was cut out of a partition; DOS ends one with Ctrl-Z.
	text = bytes.TrimRight(text, "\x00\x1a")
	if before, _, found := bytes.Cut(text, []byte{0}); found {
		line := 1 + bytes.Count(before, []byte("\n"))
		return nil, fmt.Errorf("line %d holds a NUL byte, so the file is UTF-16 with no byte-order mark, UTF-32 or not text; save it as UTF-8", line)
	}
	switch {
	case !bytes.ContainsRune(text, '\r'):
		return text, nil // ReplaceAll would copy it
	case endsLinesInCR(text):
		return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), nil
	}
	return bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), nil
}

// AndroidMisreads says how Android goes wrong on a file that [Decode] takes, or returns "" if it does not.
func AndroidMisreads(data []byte) string {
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
