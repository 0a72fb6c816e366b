package ramdisk

import (
	"bufio"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/compress"
)

// Compression names that of the ramdisk's first stream, or is "unknown".
func Compression(ramdisk *io.SectionReader) string {
	payload := Unwrap(ramdisk)
	switch format := compress.FormatOf(payload); {
	case format == compress.LZ4:
		return "lz4 legacy"
	case format != compress.None || startsArchive(bufio.NewReaderSize(payload, 16)):
		return string(format)
	}
	return "unknown"
}

// CheckStart is the part of [Check] that needs no decompressing.
func CheckStart(ramdisk *io.SectionReader) error { return compress.CheckForLinux(Unwrap(ramdisk)) }

// Check says why Linux could not unpack all of a ramdisk.
func Check(ramdisk *io.SectionReader) error {
	if err := CheckStart(ramdisk); err != nil {
		return err
	}
	if w := wrapperOf(ramdisk); w != nil && w.payloadEnd(ramdisk) > ramdisk.Size() {
		return fmt.Errorf("its %s header counts %d bytes more than it has", w.name, w.payloadEnd(ramdisk)-ramdisk.Size())
	}
	payload := Unwrap(ramdisk)
	segments, err := walk(payload, func(Entry, io.Reader) error { return nil })
	if err != nil {
		return err
	}
	var before segment
	for _, s := range segments {
		if err := compress.CheckForLinux(s.of(payload)); err != nil {
			return fmt.Errorf("at offset %d, %w", s.offset, err)
		}
		if s.format == compress.None && s.offset%4 != 0 {
			return fmt.Errorf("the plain archive at offset %d does not start on a multiple of 4; put zeros before it", s.offset)
		}
		if before.format == compress.LZ4 && s.format != compress.LZ4 && s.offset < before.offset+before.length+4 {
			return fmt.Errorf("what starts at offset %d would be taken for more of the lz4 stream; put four zeros before it", s.offset)
		}
		before = s
	}
	return nil
}
