// Package propertywire is what is spoken on the property service's socket.
//
//	err := propertywire.Send(propertywire.Socket, propertywire.Request{Name: "debug.x", Value: "1"})
//
// A connection carries one request and one [Result], in the machine's byte order.
package propertywire

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/boot/internal/wire/propertyarea"
)

// Socket is where init listens.
const Socket = "/dev/socket/property_service"

const (
	msgSetProp  = 1          // PROP_MSG_SETPROP: fixed fields, and no reply but the hang-up
	msgSetProp2 = 0x00020001 // PROP_MSG_SETPROP2: counted strings

	legacyNameMax = 32
	maxString     = 0xffff
)

// A Result is the service's answer. All but Success are errors.
type Result uint32

// The results, with the values of bionic's PROP_ERROR_*.
const (
	Success          Result = 0
	ReadCommand      Result = 0x04
	ReadData         Result = 0x08
	ReadOnly         Result = 0x0b
	InvalidName      Result = 0x10
	InvalidValue     Result = 0x14
	PermissionDenied Result = 0x18
	InvalidCommand   Result = 0x1b
	ControlFailed    Result = 0x20
	SetFailed        Result = 0x24
)

func (r Result) Error() string {
	switch r {
	case ReadCommand, ReadData, InvalidCommand:
		return "init could not read the request"
	case ReadOnly:
		return "a read-only property can be set only once"
	case InvalidName:
		return "a name is letters, digits and _-@: in parts joined by single dots"
	case InvalidValue:
		return "a value is UTF-8 without NUL, of at most 91 bytes (65535 for ro.*)"
	case PermissionDenied:
		return "permission denied"
	case ControlFailed:
		return "init could not carry out the request; logcat -d -s init has the reason"
	case SetFailed:
		return "init could not store the property; logcat -d -s init has the reason"
	}
	return fmt.Sprintf("property service result %#x", uint32(r))
}

// A Request asks for one property to be set.
type Request struct {
	Name, Value string
	Legacy      bool // the client is older than Android 8 and reads no result
}

// Check returns InvalidName or InvalidValue if nobody may make this request.
func (r Request) Check() error {
	if len(r.Name) > maxString || !legalName(r.Name) {
		return InvalidName
	}
	limit := propertyarea.ValueMax - 1
	if propertyarea.ReadOnly(r.Name) || strings.HasPrefix(r.Name, "ctl.") { // ctl.* is never stored
		limit = maxString
	}
	if len(r.Value) > limit || !utf8.ValidString(r.Value) || strings.Contains(r.Value, "\x00") {
		return InvalidValue
	}
	return nil
}

func legalName(name string) bool {
	illegal := func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && !strings.ContainsRune("_-@:", c)
	}
	for part := range strings.SplitSeq(name, ".") {
		if part == "" || strings.ContainsFunc(part, illegal) {
			return false
		}
	}
	return true
}

// Append appends r to b as a PROP_MSG_SETPROP2.
func (r Request) Append(b []byte) []byte {
	b = binary.NativeEndian.AppendUint32(b, msgSetProp2)
	for _, s := range [...]string{r.Name, r.Value} {
		b = append(binary.NativeEndian.AppendUint32(b, uint32(len(s))), s...)
	}
	return b
}

// ReadRequest reads a request of either version. Its error is the [Result] to answer with.
func ReadRequest(r io.Reader) (Request, error) {
	command, err := readWord(r)
	if err != nil {
		return Request{}, ReadCommand
	}
	switch command {
	case msgSetProp:
		var b [legacyNameMax + propertyarea.ValueMax]byte
		if _, err := io.ReadFull(r, b[:]); err != nil {
			return Request{}, ReadData
		}
		name, _, _ := bytes.Cut(b[:legacyNameMax-1], []byte{0})
		value, _, _ := bytes.Cut(b[legacyNameMax:len(b)-1], []byte{0})
		return Request{Name: string(name), Value: string(value), Legacy: true}, nil
	case msgSetProp2:
		name, err := readString(r)
		if err != nil {
			return Request{}, err
		}
		value, err := readString(r)
		return Request{Name: name, Value: value}, err
	}
	return Request{}, InvalidCommand
}

// Append appends the result to b as it is sent.
func (r Result) Append(b []byte) []byte { return binary.NativeEndian.AppendUint32(b, uint32(r)) }

func readWord(r io.Reader) (uint32, error) {
	var b [4]byte
	_, err := io.ReadFull(r, b[:])
	return binary.NativeEndian.Uint32(b[:]), err
}

func readString(r io.Reader) (string, error) {
	n, err := readWord(r)
	if err != nil || n > maxString {
		return "", ReadData
	}
	b := make([]byte, n)
	if _, err := io.ReadFull(r, b); err != nil {
		return "", ReadData
	}
	return string(b), nil
}
