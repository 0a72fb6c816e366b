package binder

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
	"weak"
)

// A Proxy stands for an object of another process. A process has one Proxy for
// each such object, however often it is received.
type Proxy struct{ ref *ref }

// A ref is one strong and one weak reference in the driver. It is apart from
// its Proxy so that it can be given back after the Proxy has been collected.
// The table's lock guards it.
type ref struct {
	driver *driver
	handle uint32
	proxy  weak.Pointer[Proxy]
	holds  int // reads not yet released, parcels, calls under way and a death watch; 0 once given back

	stability atomic.Uint32 // a Stability; 0 until a parcel has told it

	cookie     uint64 // names the death watch to the driver; 0 if there is none
	recipients []*func()
}

// Handle 0 is not counted: it means whichever process is the context manager now.
var contextManager = Proxy{new(ref)}

// ContextManager returns the object that every process can reach without being
// given it, which is servicemanager. It stays valid when servicemanager
// restarts, and so cannot be sent or linked to.
func ContextManager() Binder { return &contextManager }

// Transact implements [Binder].
func (p *Proxy) Transact(code uint32, data *Parcel, flags Flags) (*Parcel, error) {
	if data == nil {
		data = new(Parcel)
	}
	defer data.Close()
	if data.err != nil {
		return nil, data.err
	}
	d, err := openDriver()
	if err != nil {
		return nil, err
	}
	// The driver reuses the numbers of released handles.
	if err := p.hold(); err != nil {
		return nil, err
	}
	defer p.Release()
	return d.transact(p.ref.handle, code, data, flags)
}

// LinkToDeath implements [Binder].
func (p *Proxy) LinkToDeath(died func()) (unlink func(), err error) {
	if p == &contextManager {
		return nil, fmt.Errorf("%w: the context manager cannot be linked to", ErrInvalidOperation)
	}
	if err := p.hold(); err != nil {
		return nil, err
	}
	defer p.Release()
	p.ref.driver.startPool()
	proxies.link(p, &died)
	return func() { proxies.unlink(p.ref, &died) }, nil
}

// Release implements [Binder].
func (p *Proxy) Release() {
	proxies.Lock()
	defer proxies.Unlock()
	proxies.release(p.ref, 1)
	runtime.KeepAlive(p)
}

func (p *Proxy) hold() error {
	proxies.Lock()
	defer proxies.Unlock()
	switch {
	case p == &contextManager:
		return nil
	case p.ref.holds == 0:
		return fmt.Errorf("%w: the proxy has been released", ErrInvalidOperation)
	}
	p.ref.holds++
	return nil
}

func (p *Proxy) flatten() flatObject {
	return flatObject{kind: typeHandle, flags: objectFlags, value: uint64(p.ref.handle)}
}

func (p *Proxy) stability() Stability { return Stability(p.ref.stability.Load()) }

// StrongRefCount asks the driver how many processes and transactions hold the
// object. Only the context manager may ask.
func (p *Proxy) StrongRefCount() (int, error) {
	d, err := openDriver()
	if err != nil {
		return 0, err
	}
	if err := p.hold(); err != nil {
		return 0, err
	}
	defer p.Release()
	info := nodeInfoForRef{handle: p.ref.handle}
	if err := d.ioctl(ioctlGetNodeInfoForRef, unsafe.Pointer(&info)); err != nil {
		return 0, fmt.Errorf("binder: count an object's references: %w", err)
	}
	return int(info.strongCount), nil
}

// proxies is every reference that this process holds. Its lock is held while
// the driver is told of a change, so that the driver hears of them in order.
var proxies refTable

type refTable struct {
	sync.Mutex
	refs       map[uint32]*ref
	watched    map[uint64]*Proxy // by cookie; keeps a watched proxy from being collected
	lastCookie uint64
}

// acquire returns the proxy for a handle that has just arrived, with one more hold.
func (t *refTable) acquire(d *driver, handle uint32) *Proxy {
	if handle == 0 {
		return &contextManager
	}
	t.Lock()
	defer t.Unlock()
	if r := t.refs[handle]; r != nil {
		if p := r.proxy.Value(); p != nil {
			r.holds++
			return p
		}
	}
	if t.refs == nil {
		t.refs, t.watched = map[uint32]*ref{}, map[uint64]*Proxy{}
	}
	p := &Proxy{&ref{driver: d, handle: handle, holds: 1}}
	p.ref.proxy = weak.Make(p)
	t.refs[handle] = p.ref
	d.write(bcAcquire.appendHandle(bcIncRefs.appendHandle(nil, handle), handle))
	runtime.AddCleanup(p, t.collected, p.ref)
	return p
}

func (t *refTable) collected(r *ref) {
	t.Lock()
	defer t.Unlock()
	t.release(r, r.holds)
}

// release drops n holds. A death watch's own hold is safe from a caller that releases too often.
func (t *refTable) release(r *ref, n int) {
	if r.holds == 0 || r.holds == 1 && r.cookie != 0 {
		return
	}
	if r.holds -= n; r.holds > 0 {
		return
	}
	if t.refs[r.handle] == r { // a collected proxy may have a successor already
		delete(t.refs, r.handle)
	}
	r.driver.write(bcDecRefs.appendHandle(bcRelease.appendHandle(nil, r.handle), r.handle))
}

// link adds a recipient. The driver allows one watch for each handle, so they share it.
func (t *refTable) link(p *Proxy, died *func()) {
	t.Lock()
	defer t.Unlock()
	r := p.ref
	if r.recipients = append(r.recipients, died); r.cookie == 0 {
		t.lastCookie++
		r.cookie = t.lastCookie
		r.holds++
		t.watched[r.cookie] = p
		r.driver.write(le.AppendUint64(bcRequestDeath.appendHandle(nil, r.handle), r.cookie))
	}
}

func (t *refTable) unlink(r *ref, died *func()) {
	t.Lock()
	defer t.Unlock()
	r.recipients = slices.DeleteFunc(r.recipients, func(f *func()) bool { return f == died })
	if len(r.recipients) == 0 && r.cookie != 0 {
		t.endWatch(r)
	}
}

func (t *refTable) endWatch(r *ref) {
	r.driver.write(le.AppendUint64(bcClearDeath.appendHandle(nil, r.handle), r.cookie))
	delete(t.watched, r.cookie)
	r.cookie, r.recipients = 0, nil
	t.release(r, 1)
}

// died delivers a death notice, unless the watch ended while it was on its way.
func (t *refTable) died(cookie uint64) {
	var recipients []*func()
	t.Lock()
	if p := t.watched[cookie]; p != nil {
		recipients = p.ref.recipients
		t.endWatch(p.ref)
	}
	t.Unlock()
	for _, died := range recipients {
		(*died)()
	}
}
