package binder

import (
	"errors"
	"math"
	"strconv"
	"syscall"
)

// A Status is Android's status_t: why a transaction as a whole failed.
// Test for one with [errors.Is].
type Status int32

// The statuses that this package gives. Peers may send any negated errno.
const (
	ErrUnknown            Status = math.MinInt32
	ErrBadType            Status = math.MinInt32 + 1 // the wrong interface, or no such object at this place in a parcel
	ErrFailedTransaction  Status = math.MinInt32 + 2 // refused by the driver; usually too large for the receiver's 1 MB
	ErrUnexpectedNull     Status = math.MinInt32 + 8
	ErrPermissionDenied   Status = -1 // refused by SELinux, or by the object
	ErrBadValue           Status = -22
	ErrDeadObject         Status = -32 // the object's process has ended
	ErrInvalidOperation   Status = -38
	ErrNotEnoughData      Status = -61 // a read past the end of a parcel
	ErrUnknownTransaction Status = -74 // the object has no such method
)

func (s Status) Error() string {
	switch s {
	case ErrBadType:
		return "binder: wrong interface or object type"
	case ErrFailedTransaction:
		return "binder: the driver refused the transaction; it may be too large for the receiver's buffer"
	case ErrUnexpectedNull:
		return "binder: unexpected null"
	case ErrPermissionDenied:
		return "binder: permission denied; if SELinux refused the call, dmesg has the denial"
	case ErrBadValue:
		return "binder: bad value"
	case ErrDeadObject:
		return "binder: the object's process is dead"
	case ErrInvalidOperation:
		return "binder: invalid operation"
	case ErrNotEnoughData:
		return "binder: not enough data in the parcel"
	case ErrUnknownTransaction:
		return "binder: unknown transaction"
	}
	if s < 0 && s > -4096 {
		return "binder: " + syscall.Errno(-s).Error()
	}
	return "binder: status " + strconv.Itoa(int(s))
}

// statusOf gives the status that reports err to a peer.
func statusOf(err error) Status {
	if s, ok := errors.AsType[Status](err); ok && s != 0 {
		return s
	}
	return ErrUnknown
}
