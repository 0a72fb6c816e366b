package adbd

import (
	"encoding/binary"
	"fmt"
	"io"
	"sync"
)

var le = binary.LittleEndian

// An id is four letters that say what a packet or a sync message is.
type id uint32

func (i id) String() string { return fmt.Sprintf("%q", le.AppendUint32(nil, uint32(i))) }

// The packets, and what their two arguments and payload mean.
const (
	cmdConnect id = 'C' | 'N'<<8 | 'X'<<16 | 'N'<<24 // version, largest payload, banner
	cmdAuth    id = 'A' | 'U'<<8 | 'T'<<16 | 'H'<<24 // kind, 0, data
	cmdOpen    id = 'O' | 'P'<<8 | 'E'<<16 | 'N'<<24 // sender's stream, 0, service
	cmdOkay    id = 'O' | 'K'<<8 | 'A'<<16 | 'Y'<<24 // sender's stream, receiver's stream
	cmdWrite   id = 'W' | 'R'<<8 | 'T'<<16 | 'E'<<24 // the same, data
	cmdClose   id = 'C' | 'L'<<8 | 'S'<<16 | 'E'<<24 // the same
)

const (
	versionWithChecksums = 0x01000000
	version              = 0x01000001

	minPayload = 4 << 10   // what every adb accepts, and the limit until it has been let in
	maxPayload = 256 << 10 // what adbd offers
	// hugePayload is what Android's adbd offers. Some libraries send that much whatever they are told.
	hugePayload = 1 << 20
	headerSize  = 24
)

type packet struct {
	command    id
	arg0, arg1 uint32
	payload    []byte
}

// A dialect is how the client wants its packets.
type dialect struct {
	maxPayload int
	checksums  bool
}

func checksum(b []byte) (sum uint32) {
	for _, c := range b {
		sum += uint32(c)
	}
	return sum
}

// header returns the bytes that go before p's payload.
func (d dialect) header(p packet) []byte {
	var sum uint32
	if d.checksums {
		sum = checksum(p.payload)
	}
	b := make([]byte, 0, headerSize)
	for _, field := range [...]uint32{uint32(p.command), p.arg0, p.arg1, uint32(len(p.payload)), sum, ^uint32(p.command)} {
		b = le.AppendUint32(b, field)
	}
	return b
}

func (d dialect) write(w io.Writer, p packet) error {
	header := d.header(p)
	if len(p.payload) <= minPayload { // a copy costs less than a second segment
		_, err := w.Write(append(header, p.payload...))
		return err
	}
	if _, err := w.Write(header); err != nil {
		return err
	}
	_, err := w.Write(p.payload)
	return err
}

// readPacket reads a packet, whose payload may be given to [recycle] after use.
// Like Android's adbd, it does not look at the checksum.
func readPacket(r io.Reader, limit uint32) (packet, error) {
	var h [headerSize]byte
	if _, err := io.ReadFull(r, h[:]); err != nil {
		return packet{}, err
	}
	p := packet{command: id(le.Uint32(h[0:])), arg0: le.Uint32(h[4:]), arg1: le.Uint32(h[8:])}
	size, magic := le.Uint32(h[12:]), le.Uint32(h[20:])
	switch {
	case magic != ^uint32(p.command):
		return packet{}, fmt.Errorf("not an adb packet: %v has the wrong magic number", p.command)
	case size > limit:
		return packet{}, fmt.Errorf("a %v packet of %d bytes is over the limit of %d", p.command, size, limit)
	case size > minPayload && size <= maxPayload:
		p.payload = largePayloads.Get().(*[maxPayload]byte)[:size]
	default:
		p.payload = make([]byte, size)
	}
	if _, err := io.ReadFull(r, p.payload); err != nil {
		return packet{}, err
	}
	return p, nil
}

// largePayloads keeps a push from being mostly garbage collection.
var largePayloads = sync.Pool{New: func() any { return new([maxPayload]byte) }}

func recycle(payload []byte) {
	if cap(payload) == maxPayload {
		largePayloads.Put((*[maxPayload]byte)(payload[:maxPayload]))
	}
}
