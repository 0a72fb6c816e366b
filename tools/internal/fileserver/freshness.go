package fileserver

import (
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// This file decides what the guest may cache, and what it must drop when it takes a lock.

const (
	// lease is how long the guest may trust a file's attributes, or a folder's name.
	lease = 100 * time.Millisecond

	// A busy guest starts a lease late, so each is remembered for much longer than it lasts.
	leaseMemory = 2 * time.Second
	maxLeases   = 8192 // in each such time

	// A file that was changed this recently could change again and keep its times, which are coarse on some disks.
	settling = 2 * time.Second
)

// leases are the nodes whose attributes the guest may have cached.
type leases struct {
	recent, older map[uint64]bool
	since         time.Time // when recent was begun
}

// grant returns how long the guest may cache a node's attributes.
func (l *leases) grant(id uint64) time.Duration {
	if time.Since(l.since) > leaseMemory {
		*l = leases{recent: map[uint64]bool{}, older: l.recent, since: time.Now()}
	}
	if len(l.recent) >= maxLeases && !l.recent[id] {
		return 0
	}
	l.recent[id] = true
	return lease
}

// A stamp changes whenever a file's contents do.
type stamp struct {
	size              int64
	modified, changed unix.Timespec
}

// isUnchangedProgram reports whether the guest may keep what it has read of a file. If not, the
// guest must drop it. Only programs are kept, since an emulator translates one anew for each read.
func (n *node) isUnchangedProgram(fd int) bool {
	before := n.cached
	n.cached = stamp{}
	var st unix.Stat_t
	if unix.Fstat(fd, &st) != nil || st.Mode&0o111 == 0 || time.Since(time.Unix(st.Ctim.Unix())) < settling {
		return false
	}
	n.cached = stamp{st.Size, st.Mtim, st.Ctim}
	return n.cached == before
}

// refresh has the guest drop all that a lock's last holder may have changed. A lock often guards other files than its own.
func (fs *fileSystem) refresh(locked *node) {
	const attributesOnly = -1
	listed := map[uint64]bool{}
	add := func(id uint64, offset int64) {
		if !listed[id] {
			listed[id] = true
			fs.stale = append(fs.stale, fuse.NotifyInvalInodeOut{Ino: id, Off: offset})
		}
	}
	for _, h := range fs.handles {
		// A file that is not open is dealt with when it is opened.
		if n := h.node; n.kind == unix.S_IFREG && (n == locked || !n.isUnchangedProgram(h.fd)) {
			add(n.id, 0)
		}
	}
	for _, leased := range []map[uint64]bool{fs.leases.recent, fs.leases.older} {
		for id := range leased {
			add(id, attributesOnly)
		}
	}
	fs.leases = leases{}
}
