// Package binder calls objects in other processes through the kernel's binder
// driver. Its wire format is that of the system's Android tree, or else Android 12's.
//
//	const iEcho binder.Interface = "com.example.IEcho"
//	const echo = binder.FirstCall
//
//	// The server:
//	servicemanager.Add("example.echo", &binder.Object{
//		Interface: iEcho,
//		Methods: binder.Methods{echo: func(c *binder.Call) error {
//			c.Reply.WriteString(c.Data.ReadString())
//			return nil
//		}},
//	})
//
//	// A client:
//	service, err := servicemanager.Wait(ctx, "example.echo")
//	reply, err := iEcho.Call(service, echo, func(p *binder.Parcel) { p.WriteString("hello") })
//	fmt.Println(reply.ReadString())
//
// There is nothing to set up. /dev/binder is opened by the first call, and the
// thread pool starts when the process first hands out an [Object] or asks for
// a death notice. Neither survives a fork, so a preload hook must do neither.
//
// Methods run concurrently on the pool's threads, except that one-way calls to
// one object run in order. A call that a method makes from its own goroutine
// is nested: if it leads back to the caller, the caller's waiting goroutine
// serves it.
package binder

// A Binder is an object that can be called: an [*Object] of this process or a
// [*Proxy] for another's. Two Binders are equal if they are the same object.
type Binder interface {
	// Transact sends data and, unless flags has [Oneway], waits for the reply.
	// It closes data, which may be nil. Most callers want [Interface.Call].
	Transact(code uint32, data *Parcel, flags Flags) (reply *Parcel, err error)

	// LinkToDeath has died called once, on a pool thread, when the object's
	// process ends, or soon if it already has. Until then, or until unlink is
	// called, the link holds a reference to the object.
	LinkToDeath(died func()) (unlink func(), err error)

	// Release gives up the reference that one [Parcel.ReadBinder] returned.
	// It is optional: the garbage collector releases a forgotten proxy, later.
	Release()

	// hold takes one more reference, and flatten gives the form that the driver reads.
	hold() error
	flatten() flatObject
	stability() Stability
}

// Flags change how a transaction is delivered.
type Flags uint32

// Oneway makes a transaction return as soon as the driver has queued it.
const Oneway Flags = 0x01

// FirstCall is the code of an interface's first method. The others follow in the order of its AIDL file.
const FirstCall uint32 = 1

// The transactions that every object answers.
const (
	pingTransaction      = '_'<<24 | 'P'<<16 | 'N'<<8 | 'G'
	dumpTransaction      = '_'<<24 | 'D'<<16 | 'M'<<8 | 'P'
	interfaceTransaction = '_'<<24 | 'N'<<16 | 'T'<<8 | 'F'
	debugPIDTransaction  = '_'<<24 | 'P'<<16 | 'I'<<8 | 'D'
	extensionTransaction = '_'<<24 | 'E'<<16 | 'X'<<8 | 'T'
	syspropsTransaction  = '_'<<24 | 'S'<<16 | 'P'<<8 | 'R'
)

// An Interface is the name of a set of methods, such as "android.os.IPowerManager".
type Interface string

// Call calls a method of b as AIDL's generated code would. args, which may be
// nil, writes the arguments and must not keep their parcel. The reply is
// positioned at the result. The error is an [*Exception] if the method returned
// one, and wraps a [Status] if the call did not get through.
func (i Interface) Call(b Binder, code uint32, args func(*Parcel)) (*Parcel, error) {
	reply, err := i.transact(b, code, args, 0)
	if err != nil {
		return nil, err
	}
	if err := reply.readException(); err != nil {
		reply.Close()
		return nil, err
	}
	return reply, nil
}

// Send is like [Interface.Call] for a one-way method: it does not wait, and
// hears of no error that the method returns.
func (i Interface) Send(b Binder, code uint32, args func(*Parcel)) error {
	_, err := i.transact(b, code, args, Oneway)
	return err
}

var spareArguments spare[Parcel]

func (i Interface) transact(b Binder, code uint32, args func(*Parcel), flags Flags) (*Parcel, error) {
	if b == nil {
		return nil, ErrUnexpectedNull
	}
	data := spareArguments.take()
	data.WriteInterfaceToken(i)
	if args != nil {
		args(data)
	}
	reply, err := b.Transact(code, data, flags)
	data.reset()
	spareArguments.put(data)
	return reply, err
}

// Ping reports whether b's process answers.
func Ping(b Binder) error {
	reply, err := b.Transact(pingTransaction, nil, 0)
	reply.Close()
	return err
}

// InterfaceOf asks b which interface it implements.
func InterfaceOf(b Binder) (Interface, error) {
	reply, err := b.Transact(interfaceTransaction, nil, 0)
	if err != nil {
		return "", err
	}
	defer reply.Close()
	return Interface(reply.ReadString()), reply.Err()
}
