package servicecmd

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/binder"
)

// writeArguments writes the values that follow `service call SERVICE CODE`.
func writeArguments(p *binder.Parcel, args []string) error {
	for len(args) > 0 {
		switch {
		case args[0] == "null":
			p.WriteBinder(nil)
			args = args[1:]
		case len(args) == 1:
			return fmt.Errorf("%q is not a type and a value, such as `i32 7`; see `service -h`", args[0])
		default:
			if err := writeArgument(p, args[0], args[1]); err != nil {
				return fmt.Errorf("argument `%s %s`: %w", args[0], args[1], err)
			}
			args = args[2:]
		}
	}
	return p.Err()
}

func writeArgument(p *binder.Parcel, kind, value string) error {
	switch kind {
	case "i32":
		n, err := strconv.ParseInt(value, 10, 32)
		p.WriteInt32(int32(n))
		return err
	case "i64":
		n, err := strconv.ParseInt(value, 10, 64)
		p.WriteInt64(n)
		return err
	case "f":
		f, err := strconv.ParseFloat(value, 32)
		p.WriteFloat32(float32(f))
		return err
	case "d":
		f, err := strconv.ParseFloat(value, 64)
		p.WriteFloat64(f)
		return err
	case "s16":
		p.WriteString(value)
		return nil
	case "fd", "nfd":
		f, err := openArgument(kind, value)
		if err != nil {
			return err
		}
		p.WriteFile(f)
		return f.Close()
	}
	return fmt.Errorf("unknown type %q; see `service -h`", kind)
}

func openArgument(kind, value string) (*os.File, error) {
	if kind == "fd" {
		return os.Open(value)
	}
	fd, err := strconv.Atoi(value)
	if err == nil {
		fd, err = unix.Dup(fd) // the original may be where the result is to be printed
	}
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), value), nil
}

// hexDump lays out a parcel as Android's does, since scripts cut fields out of it.
func hexDump(data []byte) string {
	const lineSize = 16
	if len(data) == 0 {
		return "NULL"
	}
	if len(data) <= lineSize {
		gap := strings.Repeat(" ", 1+(lineSize-len(data))/4)
		return words(data) + gap + "'" + printable(data) + "'"
	}
	var b strings.Builder
	offset := 0
	for line := range slices.Chunk(data, lineSize) {
		fmt.Fprintf(&b, "\n  0x%08x: %-35s '%-16s'", offset, words(line), printable(line))
		offset += lineSize
	}
	return b.String()
}

func words(data []byte) string {
	var hex []string
	for chunk := range slices.Chunk(data, 4) {
		var word [4]byte
		copy(word[:], chunk)
		hex = append(hex, fmt.Sprintf("%08x", binary.LittleEndian.Uint32(word[:])))
	}
	return strings.Join(hex, " ")
}

func printable(data []byte) string {
	text := slices.Clone(data)
	for i, c := range text {
		if c < ' ' || c > '~' {
			text[i] = '.'
		}
	}
	return string(text)
}
