package control

import "sync"

// A buffer holds the largest bulk frame. Buffers are used again, because an emulated
// guest would otherwise spend much of a long stream's time in the garbage collector.
type buffer [maxBulkIn + bulkHeader]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// newBuffer returns size bytes, which may hold what an earlier user left.
func newBuffer(size int) []byte {
	if size < maxBulkOut/2 || size > len(buffer{}) {
		return make([]byte, size)
	}
	return buffers.Get().(*buffer)[:size]
}

// recycle takes bytes that nothing will use again.
func recycle(b []byte) {
	if cap(b) == len(buffer{}) {
		buffers.Put((*buffer)(b[:cap(b)]))
	}
}
