package bugreport

import (
	"encoding/binary"
	"time"
)

// This file writes a zip file without compression. archive/zip would do, but it
// and hash/crc32 have package initializers, which every daemon of the
// multi-call binary would then run on the way to boot.

var le = binary.LittleEndian

type member struct {
	name string
	data []byte
}

func zipOf(modified time.Time, members ...member) []byte {
	const version = 20
	var files, directory []byte
	for _, m := range members {
		// The local header and the directory's entry share these fields.
		fields := appendUint16s(nil, version, 0, 0, dosTime(modified), dosDate(modified))
		fields = le.AppendUint32(fields, crc32(m.data))
		fields = le.AppendUint32(fields, uint32(len(m.data))) // as stored
		fields = le.AppendUint32(fields, uint32(len(m.data)))
		fields = appendUint16s(fields, len(m.name), 0)

		directory = appendUint16s(append(directory, "PK\x01\x02"...), version)
		directory = append(directory, fields...)
		directory = appendUint16s(directory, 0, 0, 0, 0, 0) // no comment, the first disk, no attributes
		directory = le.AppendUint32(directory, uint32(len(files)))
		directory = append(directory, m.name...)

		files = append(append(files, "PK\x03\x04"...), fields...)
		files = append(append(files, m.name...), m.data...)
	}
	end := appendUint16s([]byte("PK\x05\x06"), 0, 0, len(members), len(members))
	end = le.AppendUint32(end, uint32(len(directory)))
	end = le.AppendUint32(end, uint32(len(files)))
	end = appendUint16s(end, 0) // no comment
	return append(append(files, directory...), end...)
}

func appendUint16s(b []byte, values ...int) []byte {
	for _, v := range values {
		b = le.AppendUint16(b, uint16(v))
	}
	return b
}

func dosTime(t time.Time) int { return t.Hour()<<11 | t.Minute()<<5 | t.Second()/2 }

// dosDate takes a board with no clock to be in 1980, the format's first year.
func dosDate(t time.Time) int { return max(t.Year()-1980, 0)<<9 | int(t.Month())<<5 | t.Day() }

func crc32(data []byte) uint32 {
	const polynomial = 0xedb88320
	sum := ^uint32(0)
	for _, b := range data {
		sum ^= uint32(b)
		for range 8 {
			sum = sum>>1 ^ polynomial*(sum&1)
		}
	}
	return ^sum
}
