package servicemanagerd

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

// object offers the registry as the current dialect's IServiceManager. It has no
// Dump, as Android's has none: writing to a client's descriptor could block the only thread.
func (r *registry) object() *binder.Object {
	o := &binder.Object{Interface: aidl.Interface, Methods: binder.Methods{}, RawMethods: binder.Methods{}, WantsSecurityContext: true}
	for m := range aidl.Methods {
		locked := func(c *binder.Call) error {
			r.mu.Lock()
			defer r.mu.Unlock()
			return r.serve(m, c)
		}
		if m.Raw() {
			o.RawMethods[m.Code()] = locked
		} else if m.Code() != 0 {
			o.Methods[m.Code()] = locked
		}
	}
	return o
}

// serve runs a method. Arguments that could not be read leave a name empty and a
// binder nil, for which nothing is done.
func (r *registry) serve(m aidl.Method, c *binder.Call) error {
	switch m {
	case aidl.GetService, aidl.GetService2, aidl.CheckService, aidl.CheckService2:
		r.getService(m, c)
	case aidl.AddService:
		return r.addService(c)
	case aidl.ListServices:
		return r.listServices(c)
	case aidl.RegisterForNotifications:
		name, callback := readNamed(c.Data)
		if err := r.policy.checkFind(c, name); err != nil {
			return err
		}
		return r.watch(c.Caller, name, callback)
	case aidl.UnregisterForNotifications:
		return r.unwatch(readNamed(c.Data))
	case aidl.IsDeclared:
		name := c.Data.ReadString()
		c.Reply.WriteBool(r.vintf.get().find(name) != nil)
		return r.policy.checkFind(c, name)
	case aidl.GetDeclaredInstances:
		c.Reply.WriteStrings(r.vintf.get().instancesOf(c.Data.ReadString()))
	case aidl.UpdatableViaApex:
		r.updatableViaApex(c)
	case aidl.GetUpdatableNames:
		c.Reply.WriteStrings(r.vintf.get().updatableBy(c.Data.ReadString()))
	case aidl.GetConnectionInfo:
		r.getConnectionInfo(c)
	case aidl.RegisterClientCallback:
		name, b := readNamed(c.Data)
		return r.registerClientCallback(c.Caller, name, b, readBorrowed(c.Data))
	case aidl.TryUnregisterService:
		name, b := readNamed(c.Data)
		return r.tryUnregister(c.Caller, name, b)
	case aidl.GetServiceDebugInfo:
		r.getServiceDebugInfo(c)
		return r.policy.checkList(c)
	}
	return nil
}

func (r *registry) getService(m aidl.Method, c *binder.Call) {
	name := c.Data.ReadString()
	if r.policy.checkFind(c, name) != nil { // as on Android, the caller hears only that there is none
		m.WriteService(c.Reply, nil, false)
		return
	}
	b := r.find(c.Caller, name)
	if b != nil {
		s := r.services[name]
		s.handOut()
		m.WriteService(c.Reply, b, s.isLazy())
		return
	}
	starts := m == aidl.GetService || m == aidl.GetService2
	if starts && checkName(name) == nil && !isIsolated(c.UID) {
		r.start(name)
	}
	m.WriteService(c.Reply, nil, false)
}

// readBorrowed reads a binder that the caller need not release: the call's
// parcel holds it until the method returns.
func readBorrowed(p *binder.Parcel) binder.Binder {
	b := p.ReadBinder()
	if b != nil {
		b.Release()
	}
	return b
}

func readNamed(p *binder.Parcel) (string, binder.Binder) { return p.ReadString(), readBorrowed(p) }

// readPriority reads a dump priority. Before Android 9 a call ended where that now is.
func readPriority(p *binder.Parcel, fallback int32) int32 {
	if aidl.ListServices.Raw() && p.Remaining() == 0 {
		return fallback
	}
	return p.ReadInt32()
}

func (r *registry) addService(c *binder.Call) error {
	name, b := readNamed(c.Data)
	s := service{binder: b, allowIsolated: c.Data.ReadBool(), dumpPriority: readPriority(c.Data, aidl.DumpPriorityDefault)}
	if err := c.Data.Err(); err != nil {
		return err
	}
	err := r.policy.checkAdd(c, name)
	if err == nil {
		err = r.add(c.Caller, name, s)
	}
	if err != nil { // Android's daemons tend to abort with no more than the exception's number
		logger.Warnf("refused to add %.140q for pid %d: %v", name, c.PID, err)
	}
	return err
}

func (r *registry) listServices(c *binder.Call) error {
	if err := r.policy.checkList(c); err != nil {
		return err
	}
	if !aidl.ListServices.Raw() {
		c.Reply.WriteStrings(r.list(c.Data.ReadInt32()))
		return nil
	}
	index := c.Data.ReadInt32()
	names := r.list(readPriority(c.Data, aidl.DumpPriorityAll))
	if index < 0 || int(index) >= len(names) {
		return aidl.ErrNoMoreServices
	}
	c.Reply.WriteString(names[index])
	return nil
}

func (r *registry) updatableViaApex(c *binder.Call) {
	const nullString = -1
	if i := r.vintf.get().find(c.Data.ReadString()); i != nil && i.apex != "" {
		c.Reply.WriteString(i.apex)
	} else {
		c.Reply.WriteInt32(nullString)
	}
}

func (r *registry) getConnectionInfo(c *binder.Call) {
	i := r.vintf.get().find(c.Data.ReadString())
	if i == nil || i.ip == "" || i.port == 0 {
		c.Reply.WriteBool(false) // a null parcelable
		return
	}
	aidl.WriteParcelable(c.Reply, func(p *binder.Parcel) {
		p.WriteString(i.ip)
		p.WriteInt32(int32(i.port))
	})
}

func (r *registry) getServiceDebugInfo(c *binder.Call) {
	binder.WriteList(c.Reply, r.names(), func(p *binder.Parcel, name string) {
		aidl.WriteParcelable(p, func(p *binder.Parcel) {
			p.WriteString(name)
			p.WriteInt32(int32(r.services[name].owner.PID))
		})
	})
}
