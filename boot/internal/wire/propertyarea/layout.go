// Package propertyarea is the shared memory that holds the system properties,
// laid out as bionic's prop_area.
//
//	w, _ := propertyarea.Create(propertyarea.Path, propertyarea.Size) // init
//	w.Set("sys.boot_completed", "1")
//
//	a, _ := propertyarea.Open(propertyarea.Path) // everyone else
//	value, ok := a.Get("sys.boot_completed")
//
// There is one writer and readers take no lock. Every field is 32 bits wide and
// every link is an offset, so 32-bit and 64-bit processes see the same thing.
package propertyarea

import (
	"cmp"
	"strings"
	"sync/atomic"
	"unsafe"
)

const (
	// Path is where init keeps the area.
	Path = "/dev/__properties__"
	// Size is the size of init's area. Only the pages in use take memory.
	Size = 1 << 20
	// ValueMax is PROP_VALUE_MAX: the room for a value and its NUL. Only a
	// read-only property may be longer.
	ValueMax = 92

	magic   = 0x504f5250
	version = 0xfc6ed0ab
)

// header starts the file. Offsets count from its end.
type header struct {
	used    uint32
	serial  atomic.Uint32 // grows with every change; waiters sleep on it
	magic   uint32
	version uint32
	_       [28]uint32
}

// node is bionic's prop_bt: one dot-separated part of a name, which follows it
// in memory. Siblings form a binary tree, ordered by [compareParts].
type node struct {
	nameLen  uint32
	info     atomic.Uint32
	left     atomic.Uint32
	right    atomic.Uint32
	children atomic.Uint32
}

// info is bionic's prop_info. The property's whole name follows it in memory.
type info struct {
	serial atomic.Uint32 // the value's length << 24 | a count of changes, odd during one
	value  slot
}

// A slot holds a short value. It is copied in atomic words because Go has no
// fence that would keep plain copies between two accesses to the serial.
type slot [ValueMax / 4]atomic.Uint32

const (
	headerSize = uint32(unsafe.Sizeof(header{}))
	nodeSize   = uint32(unsafe.Sizeof(node{}))
	infoSize   = uint32(unsafe.Sizeof(info{}))

	// The root node is at offset 0, followed by the slot that readers use
	// while a property's own is being rewritten.
	backupOffset = nodeSize

	dirtyFlag   = 1
	longFlag    = 1 << 16
	counterMask = 1<<24 - 1
	lengthShift = 24

	// A long property's slot holds this text for readers that know only
	// slots, and then the distance from its info to the real value.
	longNotice     = "Must use __system_property_read_callback() to read"
	longOffsetWord = 56 / 4
)

// ReadOnly reports whether the named property can be set only once.
func ReadOnly(name string) bool { return strings.HasPrefix(name, "ro.") }

func compareParts(a, b string) int {
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

func align(n int) int { return (n + 3) &^ 3 }
