// Package servicemanagerd is /system/bin/servicemanager: binder's context
// manager, which maps names to objects.
//
//	programs["servicemanager"] = servicemanagerd.Main
//
// Given /dev/vndbinder it is vndservicemanager. It serves on one thread and
// calls out only one-way, so no client can stall it.
package servicemanagerd

import (
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

var logger = log.Logger{Tag: "servicemanager"}

// Main serves until it is killed.
func Main(args []string) int {
	r := newRegistry()
	ready := announce
	switch {
	case len(args) == 0 || len(args) == 1 && args[0] == dialect.SystemDevice:
		r.policy = loadPolicy(selabel.ServicesPath)
		r.vintf.load = func() *vintf { return loadVINTF("/", property.Get) }
	case len(args) == 1 && args[0] == dialect.VendorDevice:
		r.policy = loadPolicy(selabel.VendorServicesPath)
		dialect.Set(dialect.Of(property.Get, true))
		ready = func() { trace.Ready("vndservicemanager") }
	default:
		fmt.Fprintln(os.Stderr, "usage: servicemanager [/dev/binder | /dev/vndbinder]")
		return 2
	}
	r.start = new(starter).start
	manager := r.object()
	self := binder.Caller{UID: os.Geteuid(), PID: os.Getpid()}
	err := r.add(self, "manager", service{binder: manager, dumpPriority: aidl.DumpPriorityDefault})
	if err == nil {
		err = binder.ServeContextManager(manager, ready)
	}
	fmt.Fprintln(os.Stderr, "servicemanager:", err)
	return 1
}

func announce() {
	trace.Ready("servicemanager")
	if dialect.Current().Release < dialect.Android13 {
		return
	}
	// The newer libbinder makes no call until this is set.
	go func() {
		if err := property.Set("servicemanager.ready", "true"); err != nil {
			logger.Errorf("%v", err)
		}
	}()
}
