package fileserver

import (
	"maps"
	"slices"

	"golang.org/x/sys/unix"
)

// Two machines may each lock a record of one page and change it through a mapping. A kernel
// stores whole pages, which would undo the other's change. So the server keeps a twin of what the
// guest has of such a page, and stores only the bytes that differ from it.

const (
	twinSize    = 4 << 10  // the smallest page
	largestPage = 16 << 10 // of Android's
)

// isContested reports whether a write lock covers only a part of the page around offset.
func (r ranges) isContested(offset uint64) bool {
	page := offset / largestPage
	splits := func(edge uint64) bool { return edge%largestPage != 0 && edge/largestPage == page }
	return slices.ContainsFunc(r, func(l rangeLock) bool { return l.Typ == unix.F_WRLCK && (splits(l.Start) || splits(l.End+1)) })
}

// noteRead keeps the twins of what the guest has been given. Past the file's end, data holds zeros.
func (n *node) noteRead(data []byte, offset uint64) {
	if n.locks == nil || n.locks.isWhole || offset%twinSize != 0 {
		return
	}
	for block := range slices.Chunk(data, twinSize) {
		if len(block) == twinSize && (n.locks.twins[offset] != nil || n.locks.held.isContested(offset)) {
			n.locks.twins[offset] = slices.Clone(block)
		}
		offset += twinSize
	}
}

// noteWrite changes the twins as the guest has changed its pages.
func (n *node) noteWrite(data []byte, offset uint64) {
	for n.locks != nil && len(data) > 0 {
		within := offset % twinSize
		length := min(len(data), int(twinSize-within))
		if twin := n.locks.twins[offset-within]; twin != nil {
			copy(twin[within:], data[:length])
		}
		data, offset = data[length:], offset+uint64(length)
	}
}

// dropTwins is for a change, such as a truncation, after which the guest's pages are not known.
func (n *node) dropTwins() {
	if n.locks != nil {
		clear(n.locks.twins)
	}
}

func (f *lockedFile) dropUnneededTwins() {
	maps.DeleteFunc(f.twins, func(offset uint64, _ []byte) bool { return !f.held.isContested(offset) })
}

// nextChange returns the first stretch of a mapping's pages that may differ from what the guest was given.
func (n *node) nextChange(data []byte, offset uint64) (start, end int) {
	if n.locks == nil || len(n.locks.twins) == 0 {
		return 0, len(data)
	}
	isChanged := func(i int) bool {
		at := offset + uint64(i)
		twin := n.locks.twins[at-at%twinSize]
		return twin == nil || twin[at%twinSize] != data[i]
	}
	for start < len(data) && !isChanged(start) {
		start++
	}
	for end = start; end < len(data) && isChanged(end); {
		end++
	}
	return start, end
}
