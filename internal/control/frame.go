package control

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"
)

// A Type says what a [Message] is and what its Body holds.
type Type byte

// Notices, which the guest sends unasked and the host never answers, so that
// nothing outside the machine has a say in the timing of a boot.
const (
	Hello  Type = 'H' // hostlink has started; Body is [Greeting]
	Events Type = 'V' // Body is the next part of [EventLog]
)

// Requests, each of which opens a [Stream].
const (
	Exec        Type = 'X' // Body is a command's arguments, as [JoinFields] writes them
	Processes   Type = 'P' // answered with lines of [Process] on Stdout; with Body [WithMemory], their memory too
	SetProperty Type = 'S' // Body is the fields name and value
	Resize      Type = 'W' // Body is the fields rows and columns of the console, or of the pty of the program whose pid follows
	Run         Type = 'R' // Body is a [Program]
	Signal      Type = 'K' // Body is the fields pid and signal
	Mount       Type = 'M' // Body is the fields name, path and "ro" or "rw" of each share, or empty to make ready for them
	SyncShares  Type = 'Y' // answered once what was written to mappings of shared files has been sent
	Seal        Type = 'O' // Body is the fields of folders that are to be read-only
	Wake        Type = 'U' // the machine was resumed; Body is the time as 8 bytes of Unix nanoseconds, then random bytes
	Denials     Type = 'D' // answered with the lines of every [Denial] event so far, on Stdout
	AwaitIdle   Type = 'I' // answered once the guest has nothing left to do
	AwaitShell  Type = 'T' // answered once the console's processes are asleep, or after the milliseconds in Body
)

// Requests that carry connections. The Body of each names a socket of the guest's as adb would, as in "tcp:80".
const (
	Dial     Type = '>' // the stream is spliced to a new connection to the socket
	Listen   Type = '<' // the guest makes the socket, for Accept
	Accept   Type = '+' // answered with Started and spliced to the socket's next connection, or with Done after Unlisten
	Unlisten Type = '-' // Accept is to take only the connections that have been made already
	GoOnline Type = '@' // the guest takes its address, route and name server; there is no Body
)

// What a stream carries after its request.
const (
	Stdin   Type = 'i' // an empty Body ends the input
	Stdout  Type = 'o'
	Stderr  Type = 'e'
	Started Type = 's' // the first answer to Run; Body is the pid
	Done    Type = 'd' // the last answer; Body is a byte for the exit status, and after Run one for the signal
	Error   Type = '!' // the last answer; Body says why the request failed

	ack    Type = 'a' // the receiver has room for ackEvery more messages
	hangUp Type = 'c'
	bulk   Type = 'b' // see [frame.appendBulkTo]
)

// Greeting names the protocol and its version.
const Greeting = greetingPrefix + "1"

const greetingPrefix = "zygoboot hostlink "

// MaxBody is the size of the largest message. It lets through any [Program], since
// Linux gives the arguments and the environment at most 6 MiB together.
const MaxBody = 7 << 20

// A Message is the unit that the channel carries.
type Message struct {
	Type Type
	Body []byte
}

// A frame is a message on the wire: its type, its stream's number, and its body.
type frame struct {
	Message
	stream uint32
}

const frameHeader = 1 + 4

// Frames are delimited as in SLIP (RFC 1055) rather than by a length, because
// the line may be a UART: firmware writes to it before the guest does, and a
// writer may die in the middle of a frame. The next frame is still found.
const (
	slipEnd    = 0xC0
	slipEsc    = 0xDB
	slipEscEnd = 0xDC
	slipEscEsc = 0xDD
)

func (f frame) appendTo(b []byte) []byte {
	header := binary.LittleEndian.AppendUint32([]byte{byte(f.Type)}, f.stream)
	b = append(slices.Grow(b, frameHeader+len(f.Body)+2), slipEnd)
	for _, part := range [][]byte{header, f.Body} {
		for _, c := range part {
			switch c {
			case slipEnd:
				b = append(b, slipEsc, slipEscEnd)
			case slipEsc:
				b = append(b, slipEsc, slipEscEsc)
			default:
				b = append(b, c)
			}
		}
	}
	return append(b, slipEnd)
}

const (
	// bulkHeader is more than the frame that announces a bulk body can take.
	bulkHeader = 64

	// maxBulkOut is the most that a guest sends in one piece. A virtio port takes 32 KiB in
	// one write, so a writer that dies has sent either the whole of a frame or nothing.
	maxBulkOut = 32<<10 - bulkHeader

	// maxBulkIn is the most that it is sent in one. Each piece wakes a thread there, which costs more than the bytes do.
	maxBulkIn = 128 << 10
)

// maxBulk returns the length of the longest body of that type that goes as it is.
func (t Type) maxBulk() int {
	if t == Stdin {
		return maxBulkIn
	}
	return maxBulkOut
}

// isBulky reports whether an emulated guest would spend most of its time on escaping the body.
func (f frame) isBulky() bool { return len(f.Body) > 256 && len(f.Body) <= f.Type.maxBulk() }

// appendBulkTo leaves the body as it is. It follows a frame of the type bulk, which holds its own type and its length.
func (f frame) appendBulkTo(b []byte) []byte {
	header := frame{Message{bulk, binary.LittleEndian.AppendUint32([]byte{byte(f.Type)}, uint32(len(f.Body)))}, f.stream}
	return append(header.appendTo(b), f.Body...)
}

// readFrame returns the next frame, passing over what is too short or too long to be one.
func readFrame(r *bufio.Reader) (frame, error) {
	for {
		b, err := readPacket(r)
		if err != nil {
			return frame{}, err
		}
		if len(b) < frameHeader || len(b) > frameHeader+MaxBody {
			continue
		}
		f := frame{Message{Type(b[0]), b[frameHeader:]}, binary.LittleEndian.Uint32(b[1:])}
		if f.Type != bulk {
			return f, nil
		}
		if len(f.Body) != 1+4 || binary.LittleEndian.Uint32(f.Body[1:]) > maxBulkIn {
			continue
		}
		f.Message = Message{Type(f.Body[0]), newBuffer(int(binary.LittleEndian.Uint32(f.Body[1:])))}
		_, err = io.ReadFull(r, f.Body)
		return f, err
	}
}

// readPacket reads up to the next delimiter, and keeps at most one byte more than a frame may hold.
func readPacket(r io.ByteReader) ([]byte, error) {
	var packet []byte
	for escaped := false; ; {
		c, err := r.ReadByte()
		switch {
		case err != nil:
			return nil, err
		case c == slipEnd:
			return packet, nil
		case escaped && c == slipEscEnd:
			c = slipEnd
		case escaped && c == slipEscEsc:
			c = slipEsc
		case c == slipEsc:
			escaped = true
			continue
		}
		escaped = false
		if len(packet) <= frameHeader+MaxBody {
			packet = append(packet, c)
		}
	}
}
