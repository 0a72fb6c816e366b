package zygotewire

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Limits on one request.
const (
	MaxArguments = 1024
	MaxBytes     = 64 << 10
)

// ErrIncomplete means that the rest of the request has not arrived yet.
var ErrIncomplete = errors.New("incomplete request")

var errTooLong = errors.New("request is longer than 64 KiB")

// Frame returns the bytes that carry args.
func Frame(args []string) ([]byte, error) {
	if len(args) == 0 || len(args) > MaxArguments {
		return nil, fmt.Errorf("a zygote request has 1 to %d arguments, not %d", MaxArguments, len(args))
	}
	b := append(strconv.AppendInt(nil, int64(len(args)), 10), '\n')
	for _, arg := range args {
		if strings.ContainsAny(arg, "\n\r\x00") {
			return nil, fmt.Errorf("zygote argument %.80q holds a line break or NUL", arg)
		}
		b = append(append(b, arg...), '\n')
	}
	if len(b) > MaxBytes {
		return nil, errTooLong
	}
	return b, nil
}

// Unframe returns the arguments of the request at the start of b, and its
// length. After any error but [ErrIncomplete], the stream cannot be read further.
func Unframe(b []byte) (args []string, n int, err error) {
	short := ErrIncomplete
	if len(b) >= MaxBytes {
		b, short = b[:MaxBytes], errTooLong
	}
	head, rest, ok := bytes.Cut(b, []byte{'\n'})
	if !ok {
		return nil, 0, short
	}
	count, err := strconv.Atoi(strings.TrimSuffix(string(head), "\r"))
	if err != nil || count < 1 || count > MaxArguments {
		return nil, 0, fmt.Errorf("a request starts with a count from 1 to %d, not %.20q", MaxArguments, head)
	}
	end := 0
	for range count {
		i := bytes.IndexByte(rest[end:], '\n')
		if i < 0 {
			return nil, 0, short
		}
		end += i + 1
	}
	args = strings.Split(string(rest[:end-1]), "\n")
	for i, arg := range args {
		args[i] = strings.TrimSuffix(arg, "\r")
		if strings.ContainsAny(args[i], "\r\x00") {
			return nil, 0, fmt.Errorf("argument %.80q holds a carriage return or NUL", arg)
		}
	}
	return args, len(head) + 1 + end, nil
}
