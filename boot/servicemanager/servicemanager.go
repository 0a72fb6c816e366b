// Package servicemanager publishes binder objects under names, and finds them.
//
//	err := servicemanager.Add("com.example.echo", object)
//
//	service, err := servicemanager.Wait(ctx, "com.example.echo")
//
// A name is 1 to 127 letters, digits and characters of "_-./". It lasts until
// its object's process ends, and only root, system and the uid that added it
// may replace it. An app's names must hold a dot, as "com.example.echo" does,
// and not start with "android.", "com.android." or "vendor.": all others belong
// to the system. No app may add another installed app's package name, or a name
// under it.
package servicemanager

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

// ErrNotFound means that no service has the name.
var ErrNotFound = errors.New("no such service")

// Add publishes service under name.
func Add(name string, service binder.Binder) error {
	_, err := call(context.Background(), aidl.AddService, func(p *binder.Parcel) {
		p.WriteString(name)
		p.WriteBinder(service)
		p.WriteBool(false) // allowIsolated
		p.WriteInt32(aidl.DumpPriorityDefault)
	})
	if err != nil {
		return fmt.Errorf("add service %q: %w", name, err)
	}
	return nil
}

// Check returns the named service, or [ErrNotFound] if there is none now.
func Check(name string) (binder.Binder, error) {
	return find(context.Background(), aidl.CheckService, name)
}

func find(ctx context.Context, method aidl.Method, name string) (binder.Binder, error) {
	reply, err := call(ctx, method, func(p *binder.Parcel) { p.WriteString(name) })
	if err == nil {
		defer reply.Close()
		if service := method.ReadService(reply); service != nil {
			return service, nil
		}
		if err = reply.Err(); err == nil {
			err = ErrNotFound
		}
	}
	return nil, fmt.Errorf("find service %q: %w", name, err)
}

// rewatch is how often Wait asks again, in case servicemanager has restarted and forgotten it.
const rewatch = 5 * time.Second

// Wait returns the named service, once there is one or ctx ends. It has init
// start the daemon whose script says `interface aidl NAME`, if there is one.
func Wait(ctx context.Context, name string) (binder.Binder, error) {
	for {
		service, err := find(ctx, aidl.GetService, name)
		if !errors.Is(err, ErrNotFound) {
			return service, err
		}
		added := make(chan struct{}, 1)
		stop, err := Watch(name, func(service binder.Binder) {
			service.Release()
			select {
			case added <- struct{}{}:
			default:
			}
		})
		if err != nil {
			return nil, err
		}
		select {
		case <-added:
		case <-time.After(rewatch):
		case <-ctx.Done():
			err = fmt.Errorf("wait for service %q: %w", name, context.Cause(ctx))
		}
		stop()
		if err != nil {
			return nil, err
		}
	}
}

// Watch has added called, on a pool thread, with the service that has the name
// now and with each that takes it later, until stop is called.
func Watch(name string, added func(service binder.Binder)) (stop func(), err error) {
	callback := &binder.Object{Interface: aidl.ServiceCallback, Methods: binder.Methods{
		aidl.OnRegistration: func(c *binder.Call) error {
			c.Data.ReadString()
			if service := c.Data.ReadBinder(); service != nil {
				added(service)
			}
			return nil
		},
	}}
	args := func(p *binder.Parcel) {
		p.WriteString(name)
		p.WriteBinder(callback)
	}
	if _, err := call(context.Background(), aidl.RegisterForNotifications, args); err != nil {
		return nil, fmt.Errorf("watch service %q: %w", name, err)
	}
	return func() {
		// This fails only if servicemanager has died, and the watch with it.
		_, _ = aidl.Interface.Call(binder.ContextManager(), aidl.UnregisterForNotifications.Code(), args)
	}, nil
}

// List returns the names of all services, sorted.
func List() ([]string, error) {
	if aidl.ListServices.Raw() {
		return listByIndex()
	}
	reply, err := call(context.Background(), aidl.ListServices, func(p *binder.Parcel) { p.WriteInt32(aidl.DumpPriorityAll) })
	if err != nil {
		return nil, fmt.Errorf("list services: %w", err)
	}
	return reply.ReadStrings(), reply.Err()
}

// listByIndex is how services were listed before Android 11. An error marks the end.
func listByIndex() (names []string, err error) {
	for {
		reply, err := call(context.Background(), aidl.ListServices, func(p *binder.Parcel) {
			p.WriteInt32(int32(len(names)))
			p.WriteInt32(aidl.DumpPriorityAll)
		})
		if errors.Is(err, aidl.ErrNoMoreServices) {
			return names, nil
		}
		if err != nil {
			return nil, fmt.Errorf("list services: %w", err)
		}
		names = append(names, reply.ReadString())
	}
}

func transact(method aidl.Method, args func(*binder.Parcel)) (*binder.Parcel, error) {
	if !method.Raw() {
		return aidl.Interface.Call(binder.ContextManager(), method.Code(), args)
	}
	var data binder.Parcel
	data.WriteInterfaceToken(aidl.Interface)
	args(&data)
	return binder.ContextManager().Transact(method.Code(), &data, 0)
}

// patience is how long a call waits for servicemanager to start or restart.
const patience = 30 * time.Second

// call retries while there is no context manager: the driver cannot announce one.
func call(ctx context.Context, method aidl.Method, args func(*binder.Parcel)) (*binder.Parcel, error) {
	var waited time.Duration
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		reply, err := transact(method, args)
		if !errors.Is(err, binder.ErrDeadObject) {
			return reply, err
		}
		if waited += pause; waited > patience {
			return nil, fmt.Errorf("servicemanager has not run for %v; see `getprop init.svc.servicemanager`: %w", patience, err)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, fmt.Errorf("wait for servicemanager: %w", context.Cause(ctx))
		}
	}
}
