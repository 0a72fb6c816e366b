package binder

import (
	"cmp"
	"io"
	"os"
	"sync"
	"sync/atomic"

	"github.com/zygoboot/zygoboot/boot/log"
)

// An Object is a binder that this process serves. It stays alive for as long
// as any process holds it. Do not change or copy one after its first use. The
// zero Object has no methods and serves as a token.
type Object struct {
	Interface Interface
	Methods   Methods
	Stability Stability

	// RawMethods are for interfaces that were written without AIDL. Their replies
	// do not start with an exception, and an error reaches the caller as its [Status].
	RawMethods Methods

	// Dump, if set, describes the object's state to dumpsys.
	Dump func(w io.Writer, caller Caller, args []string)

	// WantsSecurityContext has the kernel name each caller's SELinux context, for [Call.SecurityContext].
	WantsSecurityContext bool

	id atomic.Uint64 // its name to the driver, in place of an address; 0 until first sent
}

// Methods maps transaction codes to their implementations.
//
// A method reads c.Data and writes c.Reply. If it returns an error the caller
// gets that instead, as an [*Exception] whose code is [IllegalState] unless the
// error has one of its own.
type Methods map[uint32]func(c *Call) error

// A Caller is the process that made a call, as the kernel vouches for it.
type Caller struct {
	UID int // the effective uid
	PID int // 0 in a one-way call from another process
}

// A Call is one incoming call. It and its parcels are used for another once the method returns.
type Call struct {
	Caller
	Data  *Parcel // positioned at the first argument
	Reply *Parcel
}

// Transact calls the object directly, so even a one-way call has run when it returns.
func (o *Object) Transact(code uint32, data *Parcel, flags Flags) (*Parcel, error) {
	if data == nil {
		data = new(Parcel)
	}
	defer data.Close()
	if data.err != nil {
		return nil, data.err
	}
	data.pos = 0
	c := &Call{Caller: Caller{UID: os.Geteuid(), PID: os.Getpid()}, Data: data, Reply: newParcel()}
	switch err := o.dispatch(code, c); {
	case flags&Oneway != 0:
		c.Reply.Close()
		return nil, nil
	case err != nil:
		c.Reply.Close()
		return nil, err
	}
	return c.Reply, nil
}

// LinkToDeath never calls died: the object ends only with this process.
func (o *Object) LinkToDeath(func()) (unlink func(), err error) { return func() {}, nil }

// Release does nothing: only the references of other processes are counted.
func (o *Object) Release() {}

func (o *Object) hold() error { return nil }

func (o *Object) stability() Stability { return o.Stability }

var lastObjectID atomic.Uint64

func (o *Object) flatten() flatObject {
	o.id.CompareAndSwap(0, lastObjectID.Add(1))
	flat := flatObject{kind: typeBinder, flags: objectFlags, value: o.id.Load()}
	if o.WantsSecurityContext && hasSELinux() { // or the driver would fail every call
		flat.flags |= wantsSecurityContext
	}
	return flat
}

func (o *Object) dispatch(code uint32, c *Call) error {
	switch code {
	case pingTransaction, syspropsTransaction:
	case extensionTransaction:
		c.Reply.WriteBinder(nil)
	case interfaceTransaction:
		c.Reply.WriteString(string(o.Interface))
	case debugPIDTransaction:
		c.Reply.WriteInt32(int32(os.Getpid()))
	case dumpTransaction:
		return o.serveDump(c)
	default:
		return o.serveMethod(code, c)
	}
	return nil
}

func (o *Object) serveMethod(code uint32, c *Call) error {
	method, raw := o.RawMethods[code]
	if !raw {
		method = o.Methods[code]
	}
	if method == nil {
		return ErrUnknownTransaction
	}
	if err := c.Data.enforceInterface(o.Interface); err != nil {
		log.Logger{Tag: "Parcel"}.Warnf("%s refused call %d from pid %d, uid %d: %v", o.Interface, code, c.PID, c.UID, err)
		return ErrBadType
	}
	if raw {
		err := method(c)
		return cmp.Or(c.Data.err, err, c.Reply.err)
	}
	c.Reply.writeException(nil)
	err := method(c)
	if c.Data.err != nil {
		return c.Data.err
	}
	if err != nil {
		c.Reply.reset()
		c.Reply.writeException(err)
	}
	return c.Reply.err
}

// exported keeps alive the objects that the driver knows of.
var exported nodeTable

type nodeTable struct {
	sync.Mutex
	nodes map[uint64]*node
}

type node struct {
	object *Object
	count  int // the driver's strong and weak references, and sends under way
}

func (t *nodeTable) add(o *Object) {
	id := o.flatten().value
	t.Lock()
	defer t.Unlock()
	if t.nodes == nil {
		t.nodes = map[uint64]*node{}
	}
	if t.nodes[id] == nil {
		t.nodes[id] = &node{object: o}
	}
	t.nodes[id].count++
}

func (t *nodeTable) retain(id uint64) {
	t.Lock()
	defer t.Unlock()
	t.nodes[id].count++
}

func (t *nodeTable) drop(id uint64) {
	t.Lock()
	defer t.Unlock()
	n := t.nodes[id]
	if n.count--; n.count == 0 {
		delete(t.nodes, id)
	}
}

func (t *nodeTable) find(id uint64) *Object {
	t.Lock()
	defer t.Unlock()
	return t.nodes[id].object
}
