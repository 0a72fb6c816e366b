package fileserver

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// Two owners in the guest and one on the host lock a file. Three of the host's lock another in the same way.
func TestRangesAreLockedAsByTheKernel(t *testing.T) {
	dir := tree(t, "served", "model")
	g := newGuest(t, Folder{Source: dir})
	open := func(name string) int {
		f, err := os.OpenFile(dir+"/"+name, os.O_RDWR, 0)
		must(t, err)
		t.Cleanup(func() { must(t, f.Close()) })
		return int(f.Fd())
	}
	const host = 2
	models, onHost := []int{open("model"), open("model"), open("model")}, open("served")
	var handles [2]uint64
	for i := range handles {
		handles[i], _ = g.openNode(g.walk("0", "served"), unix.O_RDWR)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for step := range 5000 {
		owner := random.IntN(3)
		lock := fuse.FileLock{Start: random.Uint64N(20), Typ: []uint32{unix.F_RDLCK, unix.F_WRLCK, unix.F_UNLCK}[random.IntN(3)]}
		if lock.End = lock.Start + random.Uint64N(8); random.IntN(10) == 0 {
			lock.End = math.MaxInt64
		}
		var got fuse.Status
		if owner == host {
			got = status(hostLock(onHost, lock))
		} else {
			got = g.SetLk(nil, &fuse.LkIn{Fh: handles[owner], Owner: uint64(owner), Lk: lock})
		}
		if want := status(hostLock(models[owner], lock)); got != want {
			t.Fatalf("step %d: owner %d asks for %+v and gets %v, want %v", step, owner, lock, got, want)
		}
	}
	for _, handle := range handles {
		g.release(handle)
	}
	if err := hostLock(onHost, wholeFile(unix.F_WRLCK)); err != nil || g.lockRoom != maxLocks {
		t.Errorf("after the files were closed, %d locks are counted: %v", maxLocks-g.lockRoom, err)
	}
}
