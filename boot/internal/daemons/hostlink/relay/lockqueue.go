package relay

import (
	"encoding/binary"
	"sync"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// A lockQueue holds the requests that take or free locks, in their order. Adding one never waits.
type lockQueue struct {
	// used holds, for each file, the open files through which a lock has been asked for. Only [lockQueue.concerns] touches it.
	used map[uint64]map[uint64]bool

	mu       sync.Mutex
	requests []sharewire.Request
	added    chan struct{}
}

func newLockQueue() *lockQueue {
	return &lockQueue{used: map[uint64]map[uint64]bool{}, added: make(chan struct{}, 1)}
}

// concerns must see every request. It reports whether this one belongs in the queue.
func (q *lockQueue) concerns(request sharewire.Request) bool {
	node := request.Node()
	switch request.Opcode() {
	case sharewire.SetLock, sharewire.AwaitLock:
		if q.used[node] == nil {
			q.used[node] = map[uint64]bool{}
		}
		q.used[node][firstField(request)] = true
		return true
	case sharewire.Release:
		wasUsed := q.used[node][firstField(request)]
		delete(q.used[node], firstField(request))
		if len(q.used[node]) == 0 {
			delete(q.used, node)
		}
		return wasUsed
	case sharewire.Flush:
		return q.used[node] != nil // to close any descriptor of a file frees the process's locks on it
	case sharewire.SyncDir:
		return node == sharewire.RootNode // see [Root.Settle]
	}
	return request.Opcode() == sharewire.Interrupt
}

// firstField returns the handle of a request about an open file, or the request that an interrupt is for.
func firstField(request sharewire.Request) uint64 {
	return binary.LittleEndian.Uint64(request[sharewire.RequestHeader:])
}

func (q *lockQueue) add(request sharewire.Request) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.requests = append(q.requests, request)
	select {
	case q.added <- struct{}{}:
	default:
	}
}

func (q *lockQueue) takeAll() (requests []sharewire.Request) {
	q.mu.Lock()
	defer q.mu.Unlock()
	requests, q.requests = q.requests, nil
	return requests
}
