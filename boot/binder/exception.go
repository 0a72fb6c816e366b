package binder

import (
	"errors"
	"fmt"
	"strconv"
)

// An ExceptionCode is one of the exceptions that can cross a binder call. It
// is an error itself, so that errors.Is(err, binder.Security) works.
type ExceptionCode int32

// The exceptions, by their numbers in android.os.Parcel.
const (
	Security             ExceptionCode = -1
	BadParcelable        ExceptionCode = -2
	IllegalArgument      ExceptionCode = -3
	NullPointer          ExceptionCode = -4
	IllegalState         ExceptionCode = -5
	NetworkMainThread    ExceptionCode = -6
	UnsupportedOperation ExceptionCode = -7
	ServiceSpecific      ExceptionCode = -8
)

// hasReplyHeader stands in place of a code where Java sends strict mode's findings with a success.
const hasReplyHeader ExceptionCode = -128

var exceptionNames = [...]string{
	-Security:             "SecurityException",
	-BadParcelable:        "BadParcelableException",
	-IllegalArgument:      "IllegalArgumentException",
	-NullPointer:          "NullPointerException",
	-IllegalState:         "IllegalStateException",
	-NetworkMainThread:    "NetworkOnMainThreadException",
	-UnsupportedOperation: "UnsupportedOperationException",
	-ServiceSpecific:      "ServiceSpecificException",
}

func (c ExceptionCode) Error() string {
	if c <= Security && c >= ServiceSpecific {
		return exceptionNames[-c]
	}
	return "exception " + strconv.Itoa(int(c))
}

// Errorf returns an exception of this kind, for a method to return.
func (c ExceptionCode) Errorf(format string, args ...any) error {
	return &Exception{Code: c, Message: fmt.Sprintf(format, args...)}
}

// An Exception is an error that a method returned to its caller.
type Exception struct {
	Code        ExceptionCode
	Message     string
	ServiceCode int32 // the service's own error number, if Code is ServiceSpecific
}

func (e *Exception) Error() string { return e.Code.Error() + ": " + e.Message }

// Unwrap returns e.Code.
func (e *Exception) Unwrap() error { return e.Code }

// writeException writes the head of a reply: err, or that there was none.
func (p *Parcel) writeException(err error) {
	if err == nil {
		p.WriteInt32(0)
		return
	}
	e, ok := errors.AsType[*Exception](err)
	if !ok {
		code, _ := errors.AsType[ExceptionCode](err)
		e = &Exception{Code: code, Message: err.Error()}
	}
	code := e.Code
	if code == 0 { // it would read as a success
		code = IllegalState
	}
	p.WriteInt32(int32(code))
	p.WriteString(e.Message)
	p.WriteInt32(0) // the size of a remote stack trace
	if code == ServiceSpecific {
		p.WriteInt32(e.ServiceCode)
	}
}

// readException reads the head of a reply.
func (p *Parcel) readException() error {
	code := ExceptionCode(p.ReadInt32())
	if code == hasReplyHeader {
		p.skipHeader()
		code = 0
	}
	if code == 0 {
		return p.err
	}
	e := &Exception{Code: code, Message: p.ReadString()}
	p.skipHeader() // the remote stack trace
	if code == ServiceSpecific {
		e.ServiceCode = p.ReadInt32()
	}
	if p.err != nil {
		return p.err
	}
	return e
}

// skipHeader passes a block that starts with its own size, that field included.
func (p *Parcel) skipHeader() {
	if size := p.ReadInt32(); size != 0 {
		p.next(int64(size) - 4)
	}
}
