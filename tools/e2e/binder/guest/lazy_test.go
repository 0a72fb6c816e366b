//go:build guest

package guest

import (
	"context"
	"flag"
	"fmt"
	"os"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

// The test one folder up defines the service lazy, which runs these tests with -lazy.
var lazy = flag.Bool("lazy", false, "be a lazy service")

const lazyName = "test.ILazy/default"

// serveLazily does what Android 12's LazyServiceRegistrar does.
func serveLazily() error {
	const (
		iServiceManager binder.Interface = "android.os.IServiceManager"

		registerClientCallback = 10
		tryUnregisterService   = 11
	)
	service := &binder.Object{Interface: "test.ILazy", Stability: binder.VINTFStability}
	named := func(p *binder.Parcel) {
		p.WriteString(lazyName)
		p.WriteBinder(service)
	}
	done := make(chan error, 1)
	callback := &binder.Object{Interface: "android.os.IClientCallback", Methods: binder.Methods{binder.FirstCall: func(c *binder.Call) error {
		c.Data.ReadBinder()
		if hasClients := c.Data.ReadBool(); !hasClients {
			_, err := iServiceManager.Call(binder.ContextManager(), tryUnregisterService, named)
			done <- err
		}
		return nil
	}}}
	if err := servicemanager.Add(lazyName, service); err != nil {
		return err
	}
	_, err := iServiceManager.Call(binder.ContextManager(), registerClientCallback, func(p *binder.Parcel) {
		named(p)
		p.WriteBinder(callback)
	})
	if err != nil {
		return err
	}
	return <-done
}

func lazyMain() {
	if err := property.Set("vendor.lazy.result", fmt.Sprintf("%.90v", serveLazily())); err != nil {
		os.Exit(1)
	}
}

func TestLazyService(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	service, err := servicemanager.Wait(ctx, lazyName)
	if err != nil {
		t.Fatal(err)
	}
	if got := binder.StabilityOf(service); got != binder.VINTFStability {
		t.Errorf("it came through servicemanager with the stability %#x", got)
	}
	service.Release()
	eventually(t, "the outcome of unregistering", "<nil>", func() string { return property.Get("vendor.lazy.result") })
	eventually(t, "its state", "stopped", func() string { return property.Get("init.svc.lazy") })
}
