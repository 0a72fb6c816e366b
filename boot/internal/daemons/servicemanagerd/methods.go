package servicemanagerd

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

// object offers the registry as IServiceManager. It has no Dump, as Android's
// has none: writing to a client's descriptor could block the only thread.
func (r *registry) object() *binder.Object {
	return &binder.Object{Interface: aidl.Interface, Methods: binder.Methods{
		aidl.GetService:                 r.checkService, // they differ only for lazy services
		aidl.CheckService:               r.checkService,
		aidl.AddService:                 r.addService,
		aidl.ListServices:               r.listServices,
		aidl.RegisterForNotifications:   r.registerForNotifications,
		aidl.UnregisterForNotifications: r.unregisterForNotifications,
		aidl.GetServiceDebugInfo:        r.getServiceDebugInfo,

		// With no VINTF manifest and no APEX, these are the true answers.
		aidl.IsDeclared:           func(c *binder.Call) error { c.Reply.WriteBool(false); return nil },
		aidl.GetDeclaredInstances: func(c *binder.Call) error { c.Reply.WriteStrings(nil); return nil },
		aidl.UpdatableViaApex:     func(c *binder.Call) error { c.Reply.WriteInt32(nullString); return nil },

		aidl.RegisterClientCallback: noLazyServices,
		aidl.TryUnregisterService:   noLazyServices,
	}}
}

const nullString = -1

func noLazyServices(*binder.Call) error {
	return binder.UnsupportedOperation.Errorf("lazy services are not supported; a name lasts until its process ends")
}

func (r *registry) checkService(c *binder.Call) error {
	c.Reply.WriteBinder(r.find(c.Caller, c.Data.ReadString()))
	return nil
}

// readNamed reads a name and a binder that the caller need not release: the
// call's parcel holds it until the method returns.
func readNamed(p *binder.Parcel) (string, binder.Binder) {
	name, b := p.ReadString(), p.ReadBinder()
	if b != nil {
		b.Release()
	}
	return name, b
}

func (r *registry) addService(c *binder.Call) error {
	name, b := readNamed(c.Data)
	s := service{binder: b, allowIsolated: c.Data.ReadBool(), dumpPriority: c.Data.ReadInt32()}
	if err := c.Data.Err(); err != nil {
		return err
	}
	return r.add(c.Caller, name, s)
}

func (r *registry) listServices(c *binder.Call) error {
	c.Reply.WriteStrings(r.list(c.Data.ReadInt32()))
	return nil
}

// Arguments that could not be read leave the callback nil, which both of these refuse.

func (r *registry) registerForNotifications(c *binder.Call) error {
	name, callback := readNamed(c.Data)
	return r.watch(c.Caller, name, callback)
}

func (r *registry) unregisterForNotifications(c *binder.Call) error {
	return r.unwatch(readNamed(c.Data))
}

func (r *registry) getServiceDebugInfo(c *binder.Call) error {
	binder.WriteList(c.Reply, r.names(), func(p *binder.Parcel, name string) {
		var text binder.Parcel
		text.WriteString(name)
		p.WriteBool(true)                              // not null
		p.WriteInt32(int32(4 + len(text.Bytes()) + 4)) // a parcelable starts with its size
		p.WriteString(name)
		p.WriteInt32(int32(r.services[name].owner.PID))
	})
	return nil
}
