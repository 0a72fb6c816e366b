// Package sharewire is what the host's file server and the guest's relay agree on.
//
//	request := sharewire.Request(buffer[:n])
//	if request.Opcode() == sharewire.Forget {
//		request.WantNoAnswer()
//	}
//
// They exchange the messages of the kernel's FUSE over a serial port, the line. The guest
// asks one thing at a time, and the host answers without waiting for any lock.
//
// A serial port is slow for bulk, so a long message is put at the start of the window, a small
// disk that is memory on the host. The line then carries only its length, with [InWindow] set.
//
// The root of the file system holds the shared folders, named 0, 1 and so on.
package sharewire

import "encoding/binary"

const (
	// MaxData is the most that one request reads or writes.
	MaxData = 1 << 20

	// WindowSize has room for any message.
	WindowSize = MaxData + 64<<10

	// LongestInline is the length above which the window is faster than the line.
	LongestInline = 12 << 10

	// InWindow is a bit of the length with which each message starts.
	InWindow = 1 << 31

	// WindowSerial is the serial number of the window's disk.
	WindowSerial = "shares"

	// RootNode is the number of the root.
	RootNode = 1

	// Port is the number of the line's port. hostlink's own is 1.
	Port = "2"
)

// The sizes of FUSE's structures.
const (
	RequestHeader = 40
	AnswerHeader  = 16

	// StaleSize is that of fuse_notify_inval_inode_out. The answer that grants a lock is
	// followed by one for each file of which the guest must first drop what it has cached.
	StaleSize = 24
)

// An Opcode says what a request asks for.
type Opcode uint32

// These are the requests that the relay does not merely pass on.
const (
	Forget      Opcode = 2
	Write       Opcode = 16
	Release     Opcode = 18
	Flush       Opcode = 25
	ReleaseDir  Opcode = 29
	SyncDir     Opcode = 30
	SetLock     Opcode = 32
	AwaitLock   Opcode = 33
	Interrupt   Opcode = 36
	BatchForget Opcode = 42
)

// A Request is a message of the guest's kernel. It is at least [RequestHeader] long.
type Request []byte

// Opcode returns what is asked.
func (r Request) Opcode() Opcode { return Opcode(binary.LittleEndian.Uint32(r[4:])) }

// Unique returns the number that the answer repeats, or 0 if no answer is wanted.
func (r Request) Unique() uint64 { return binary.LittleEndian.Uint64(r[8:]) }

// WantNoAnswer tells the host to send none.
func (r Request) WantNoAnswer() { clear(r[8:16]) }

// Node returns the file that the request is about.
func (r Request) Node() uint64 { return binary.LittleEndian.Uint64(r[16:]) }

// Answer returns an answer that holds only an error number, which is 0 for success.
func Answer(unique uint64, errno int32) []byte {
	answer := make([]byte, AnswerHeader)
	binary.LittleEndian.PutUint32(answer, AnswerHeader)
	binary.LittleEndian.PutUint32(answer[4:], uint32(-errno))
	binary.LittleEndian.PutUint64(answer[8:], unique)
	return answer
}
