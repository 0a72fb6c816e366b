package binder

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"
)

// A thread is one conversation with the driver: Android's IPCThreadState. The
// kernel follows calls by thread id, so its goroutine stays on one OS thread
// for as long as it reads. A call made inside a method gets a thread value of
// its own but the same OS thread, and that is all that nesting takes.
type thread struct {
	*driver
	out     []byte  // commands not yet written
	in      []byte  // commands read and not yet handled, within room
	sending *Parcel // keeps on the heap what out points at
	offsets []byte
	room    [256]byte
}

var spareThread spare[thread]

func (d *driver) newThread() *thread {
	t := spareThread.take()
	if t.driver == nil {
		t.driver, t.out = d, make([]byte, 0, 128)
	}
	return t
}

// finish leaves nothing unhandled or unsaid, and gives t up.
func (t *thread) finish() {
	for len(t.in) > 0 {
		t.execute(t.next())
	}
	if len(t.out) > 0 {
		t.talk(nil)
	}
	spareThread.put(t)
}

// talk writes what is pending and then, given room, waits for something to read.
func (t *thread) talk(room []byte) {
	wr := writeRead{
		writeSize: uint64(len(t.out)), writeBuffer: address(t.out),
		readSize: uint64(len(room)), readBuffer: address(room),
	}
	if err := t.ioctl(ioctlWriteRead, unsafe.Pointer(&wr)); err != nil {
		// No peer can cause this: failed transactions are reported as commands.
		// The descriptor is gone or inherited, and libbinder aborts here too.
		panic(fmt.Sprintf("binder: %s: %v (was it used before a fork, or its descriptor closed?)", t.device, err))
	}
	t.out = t.out[:copy(t.out, t.out[wr.writeConsumed:])]
	t.in = room[:wr.readConsumed]
}

// next returns the driver's next command. The argument lasts until the next talk.
func (t *thread) next() (command, []byte) {
	for len(t.in) == 0 {
		t.talk(t.room[:])
	}
	c := command(le.Uint32(t.in))
	arg := t.in[4 : 4+c.size()]
	t.in = t.in[4+len(arg):]
	return c, arg
}

// loop makes the calling goroutine a member of the thread pool, for ever.
func (d *driver) loop(join command) {
	runtime.LockOSThread()
	t := d.newThread()
	t.out = join.append(t.out)
	for {
		t.execute(t.next())
	}
}

// execute handles a command that is not the outcome of this thread's own transaction.
func (t *thread) execute(c command, arg []byte) {
	switch c {
	case brTransaction:
		t.serve(parseTransaction(arg), "")
	case brTransactionSecCtx:
		t.serve(parseTransaction(arg), t.receivedString(le.Uint64(arg[transactionSize:])))
	case brIncRefs:
		exported.retain(le.Uint64(arg))
		t.out = append(bcIncRefsDone.append(t.out), arg...)
	case brAcquire:
		exported.retain(le.Uint64(arg))
		t.out = append(bcAcquireDone.append(t.out), arg...)
	case brRelease, brDecRefs:
		exported.drop(le.Uint64(arg))
	case brDeadBinder:
		cookie := le.Uint64(arg)
		t.out = bcDeadBinderDone.appendPointer(t.out, cookie)
		proxies.died(cookie)
	case brSpawnLooper:
		go t.loop(bcRegisterLooper)
	}
}

// transact makes a call, and serves those that come back to it meanwhile.
func (d *driver) transact(handle, code uint32, data *Parcel, flags Flags) (*Parcel, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	t := d.newThread()
	if addr := d.spent.Swap(0); addr != 0 {
		t.out = bcFreeBuffer.appendPointer(t.out, addr)
	}
	reply, err := t.send(bcTransaction, transaction{target: uint64(handle), code: code, flags: flags&Oneway | flagAcceptFDs}, data)
	t.finish()
	return reply, err
}

// send sends a call or a reply and waits for its outcome.
func (t *thread) send(c command, tr transaction, p *Parcel) (*Parcel, error) {
	t.sending, t.offsets = p, t.offsets[:0]
	for _, o := range p.objects {
		t.offsets = le.AppendUint64(t.offsets, uint64(o.offset))
		if local, ok := o.binder.(*Object); ok {
			// The driver takes its own references before it reports the outcome.
			exported.add(local)
			defer exported.drop(local.id.Load())
			t.startPool()
		}
	}
	tr.data, tr.dataSize = address(p.data), uint64(len(p.data))
	tr.offsets, tr.offsetsSize = address(t.offsets), uint64(len(t.offsets))
	t.out = tr.append(c.append(t.out))
	reply, err := t.outcome(c == bcTransaction && tr.flags&Oneway == 0)
	t.sending = nil
	return reply, err
}

func (t *thread) outcome(wantReply bool) (*Parcel, error) {
	for {
		switch c, arg := t.next(); c {
		case brTransactionComplete:
			if !wantReply {
				return nil, nil
			}
		case brReply:
			return t.takeReply(parseTransaction(arg))
		case brDeadReply:
			return nil, ErrDeadObject
		case brFailedReply:
			return nil, t.whyFailed()
		case brFrozenReply:
			return nil, ErrFailedTransaction
		default:
			t.execute(c, arg)
		}
	}
}

// maxSpent is the largest reply whose buffer may wait for the next call to be freed.
const maxSpent = 1024

func (t *thread) takeReply(tr transaction) (*Parcel, error) {
	reply := newParcel()
	t.receive(reply, tr)
	// A buffer with objects holds references to them, so it cannot wait.
	if tr.offsetsSize > 0 || tr.dataSize > maxSpent || !t.spent.CompareAndSwap(0, tr.data) {
		t.out = bcFreeBuffer.appendPointer(t.out, tr.data)
	}
	if tr.flags&flagStatusCode != 0 {
		defer reply.Close()
		return nil, statusOf(Status(reply.ReadInt32()))
	}
	return reply, nil
}

// receive copies a transaction out of the driver's buffer into the empty p, and takes its objects.
func (t *thread) receive(p *Parcel, tr transaction) {
	p.data = append(p.data, t.received(tr.data, tr.dataSize)...)
	for offsets := t.received(tr.offsets, tr.offsetsSize); len(offsets) > 0; offsets = offsets[8:] {
		o := object{offset: int(le.Uint64(offsets))}
		switch flat := parseFlatObject(p.data[o.offset:]); flat.kind {
		case typeBinder:
			o.binder = exported.find(flat.value)
		case typeHandle:
			o.binder = proxies.acquire(t.driver, uint32(flat.value))
		case typeFD:
			o.file = os.NewFile(uintptr(uint32(flat.value)), "binder descriptor")
		}
		p.objects = append(p.objects, o)
	}
}

// An exchange is the memory of one incoming call.
type exchange struct {
	call        Call
	data, reply Parcel
}

var spareExchange spare[exchange]

// serve runs an incoming call and answers it.
func (t *thread) serve(tr transaction, securityContext string) {
	e := spareExchange.take()
	e.call = Call{Caller{UID: int(tr.senderUID), PID: int(tr.senderPID)}, &e.data, &e.reply}
	t.receive(&e.data, tr)
	e.data.senderContext = securityContext
	err := exported.find(tr.target).dispatch(tr.code, &e.call)
	reply := e.call.Reply
	e.data.reset()
	// Only now, for the driver holds back an object's next one-way call until this one is freed.
	t.out = bcFreeBuffer.appendPointer(t.out, tr.data)
	if tr.flags&Oneway == 0 {
		var answer transaction
		if err != nil {
			answer.flags = flagStatusCode
			reply.reset()
			reply.WriteInt32(int32(statusOf(err)))
		}
		_, _ = t.send(bcReply, answer, reply) // the driver tells the caller of a failure, if it lives
	}
	reply.Close() // the method may have put in a parcel of its own
	e.reply.reset()
	spareExchange.put(e)
}
