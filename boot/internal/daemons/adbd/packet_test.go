package adbd

import (
	"bytes"
	"testing"
)

// FuzzPacket checks that whatever is accepted is written back the same.
func FuzzPacket(f *testing.F) {
	f.Add([]byte("CNXN\x01\x00\x00\x01\x00\x00\x10\x00\x02\x00\x00\x00\xd7\x00\x00\x00\xbc\xb1\xa7\xb1ho"))
	d := dialect{maxPayload: maxPayload}
	large := packet{cmdWrite, 1, 2, bytes.Repeat([]byte{7}, minPayload+1)}
	f.Add(append(d.header(large), large.payload...))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := readPacket(bytes.NewReader(data), maxPayload)
		if err != nil {
			return
		}
		data = bytes.Clone(data)
		clear(data[16:20]) // the checksum
		var again bytes.Buffer
		if err := d.write(&again, p); err != nil || again.Len() != headerSize+len(p.payload) || !bytes.HasPrefix(data, again.Bytes()) {
			t.Errorf("%x was written back as %x, %v", data, again.Bytes(), err)
		}
	})
}
