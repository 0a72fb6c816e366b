// Package logwire is what is spoken on logd's sockets, in the formats of Android's liblog.
//
//	e := logwire.Entry{Buffer: logwire.Main, Time: logwire.Now(), Payload: logwire.Text{4, "tag", "hello"}.Append(nil)}
//	unix.Write(logdw, e.AppendDatagram(nil))
//
// All numbers are little-endian.
package logwire

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// logd's sockets.
const (
	WriteSocket   = "/dev/socket/logdw" // datagrams from every process
	ReadSocket    = "/dev/socket/logdr" // a query, then one packet for each entry
	ControlSocket = "/dev/socket/logd"  // NUL-terminated commands and answers
)

// MaxPayload is LOGGER_ENTRY_MAX_PAYLOAD.
const MaxPayload = 4068

const (
	datagramHeaderSize = 11 // android_log_header_t
	recordHeaderSize   = 28 // logger_entry

	// MaxRecord is the most that [Entry.AppendRecord] appends.
	MaxRecord = recordHeaderSize + MaxPayload
)

// A Buffer is one of logd's, by its log_id_t.
type Buffer uint8

// The buffers.
const (
	Main Buffer = iota
	Radio
	Events
	System
	Crash
	Stats
	Security
	Kernel
	Buffers // how many there are
)

var bufferNames = [Buffers]string{"main", "radio", "events", "system", "crash", "stats", "security", "kernel"}

func (b Buffer) String() string {
	if b >= Buffers {
		return fmt.Sprintf("buffer %d", uint8(b))
	}
	return bufferNames[b]
}

// Binary reports whether b's entries hold an [Event], and not a [Text].
func (b Buffer) Binary() bool { return b == Events || b == Stats || b == Security }

// BufferNamed is the inverse of [Buffer.String].
func BufferNamed(name string) (Buffer, bool) {
	i := slices.Index(bufferNames[:], name)
	return Buffer(i), i >= 0
}

// A Time is a log_time: the wall clock, since 1970.
type Time struct{ Sec, Nsec uint32 }

// Now returns the present time.
func Now() Time { return TimeOf(time.Now()) }

// TimeOf converts from the standard library's time.
func TimeOf(t time.Time) Time { return Time{uint32(t.Unix()), uint32(t.Nanosecond())} }

// Compare returns -1, 0 or 1 as t is before, at or after u.
func (t Time) Compare(u Time) int {
	return cmp.Or(cmp.Compare(t.Sec, u.Sec), cmp.Compare(t.Nsec, u.Nsec))
}

// Std converts to the standard library's time.
func (t Time) Std() time.Time { return time.Unix(int64(t.Sec), int64(t.Nsec)) }

// An Entry is one message. [Buffer.Binary] says what its payload is.
type Entry struct {
	Buffer        Buffer
	PID, TID, UID uint32
	Time          Time
	Payload       []byte
}

var le = binary.LittleEndian

// AppendDatagram appends e as a writer sends it. The PID and UID stay behind: logd asks the kernel.
func (e Entry) AppendDatagram(b []byte) []byte {
	b = le.AppendUint16(append(b, byte(e.Buffer)), uint16(e.TID))
	b = le.AppendUint32(le.AppendUint32(b, e.Time.Sec), e.Time.Nsec)
	return append(b, e.Payload...)
}

// ParseDatagram reads what a writer sent. The payload is part of b, cut to [MaxPayload].
func ParseDatagram(b []byte) (Entry, error) {
	if len(b) <= datagramHeaderSize {
		return Entry{}, errors.New("log datagram has no payload")
	}
	e := Entry{
		Buffer:  Buffer(b[0]),
		TID:     uint32(le.Uint16(b[1:])),
		Time:    Time{le.Uint32(b[3:]), le.Uint32(b[7:])},
		Payload: b[datagramHeaderSize:min(len(b), datagramHeaderSize+MaxPayload)],
	}
	if e.Buffer >= Kernel {
		return Entry{}, fmt.Errorf("log datagram is for %v, to which no process may write", e.Buffer)
	}
	return e, nil
}

// RecordSize returns how much [Entry.AppendRecord] appends, which is also what e counts for in a buffer.
func (e Entry) RecordSize() int { return recordHeaderSize + len(e.Payload) }

// AppendRecord appends e as a reader receives it.
func (e Entry) AppendRecord(b []byte) []byte {
	b = le.AppendUint16(le.AppendUint16(b, uint16(len(e.Payload))), recordHeaderSize)
	for _, word := range [...]uint32{e.PID, e.TID, e.Time.Sec, e.Time.Nsec, uint32(e.Buffer), e.UID} {
		b = le.AppendUint32(b, word)
	}
	return append(b, e.Payload...)
}

// ParseRecord reads what a reader received. The payload is part of b.
func ParseRecord(b []byte) (Entry, error) {
	if len(b) < recordHeaderSize {
		return Entry{}, fmt.Errorf("log record: %w", io.ErrUnexpectedEOF)
	}
	length, start := int(le.Uint16(b)), int(le.Uint16(b[2:]))
	if start < recordHeaderSize || start+length != len(b) || le.Uint32(b[20:]) >= uint32(Buffers) {
		return Entry{}, errors.New("log record has an inconsistent header")
	}
	return Entry{
		PID:     le.Uint32(b[4:]),
		TID:     le.Uint32(b[8:]),
		Time:    Time{le.Uint32(b[12:]), le.Uint32(b[16:])},
		Buffer:  Buffer(le.Uint32(b[20:])),
		UID:     le.Uint32(b[24:]),
		Payload: b[start:],
	}, nil
}

// A Priority is an android_LogPriority.
type Priority uint8

// The priorities. Silent is for filters only.
const (
	Verbose Priority = iota + 2
	Debug
	Info
	Warn
	Error
	Fatal
	Silent
)

const priorityLetters = "VDIWEFS"

// Letter returns the letter by which logcat shows p.
func (p Priority) Letter() byte {
	if p < Verbose || p > Silent {
		return '?'
	}
	return priorityLetters[p-Verbose]
}

// PriorityLettered is the inverse of [Priority.Letter], in either case.
func PriorityLettered(letter byte) (Priority, bool) {
	i := bytes.Index([]byte(priorityLetters), bytes.ToUpper([]byte{letter}))
	return Verbose + Priority(i), i >= 0
}

// A Text is the payload of an entry that people read.
type Text struct {
	Priority     Priority
	Tag, Message string
}

// MaxTag bounds a tag, so that it always leaves room for a message.
const MaxTag = 128

// Room returns how long t's message may be.
func (t Text) Room() int { return MaxPayload - len(t.Tag) - 3 }

// Append appends t's encoding to b.
func (t Text) Append(b []byte) []byte {
	b = append(append(b, byte(t.Priority)), t.Tag...)
	return append(append(append(b, 0), t.Message...), 0)
}

// ParseText reads a payload, making what it can of one that was cut short.
func ParseText(payload []byte) Text {
	if len(payload) == 0 {
		return Text{}
	}
	tag, message, _ := bytes.Cut(payload[1:], []byte{0})
	return Text{Priority(payload[0]), string(tag), string(bytes.TrimSuffix(message, []byte{0}))}
}

// SplitMessage returns the first room bytes of a message at most, and the rest.
// It splits at a newline, which it drops, or failing that between characters.
func SplitMessage(message string, room int) (first, rest string) {
	if len(message) <= room {
		return message, ""
	}
	if i := strings.LastIndexByte(message[:room+1], '\n'); i > 0 {
		return message[:i], message[i+1:]
	}
	end := room
	for end > room-utf8.UTFMax && !utf8.RuneStart(message[end]) {
		end--
	}
	return message[:end], message[end:]
}
