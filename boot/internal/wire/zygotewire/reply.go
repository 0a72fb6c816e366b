package zygotewire

import (
	"encoding/binary"
	"fmt"
	"io"
)

// Refused is the process id in the reply to a request that failed.
const Refused = -1

// A Result is the reply to a spawn on a zygote's own socket. On its pool's
// socket the reply is the process id alone.
type Result struct {
	PID          int
	UsingWrapper bool
}

// Append appends the result to b.
func (r Result) Append(b []byte) []byte {
	b = AppendInt(b, r.PID)
	if r.UsingWrapper {
		return append(b, 1)
	}
	return append(b, 0)
}

// ReadResult reads what [Result.Append] wrote.
func ReadResult(r io.Reader) (Result, error) {
	var b [5]byte
	_, err := io.ReadFull(r, b[:])
	return Result{int(int32(binary.BigEndian.Uint32(b[:]))), b[4] != 0}, err
}

// AppendInt appends n to b as an int32.
func AppendInt(b []byte, n int) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(n))
}

// ReadInt reads what [AppendInt] wrote.
func ReadInt(r io.Reader) (int, error) {
	var b [4]byte
	_, err := io.ReadFull(r, b[:])
	return int(int32(binary.BigEndian.Uint32(b[:]))), err
}

// AppendString appends the length of s, and s, to b.
func AppendString(b []byte, s string) []byte {
	return append(AppendInt(b, len(s)), s...)
}

// ReadString reads what [AppendString] wrote.
func ReadString(r io.Reader) (string, error) {
	n, err := ReadInt(r)
	if err != nil {
		return "", err
	}
	if n < 0 || n > MaxBytes {
		return "", fmt.Errorf("the zygote's reply claims a length of %d", n)
	}
	b := make([]byte, n)
	_, err = io.ReadFull(r, b)
	return string(b), err
}
