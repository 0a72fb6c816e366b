// Package servicemanagerd is /system/bin/servicemanager: binder's context
// manager, which maps names to objects.
//
//	programs["servicemanager"] = servicemanagerd.Main
//
// It runs on one thread and calls out only one-way, so it needs no lock and no
// client can stall it.
package servicemanagerd

import (
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

// Main serves until it is killed.
func Main(args []string) int {
	if len(args) > 0 && (len(args) > 1 || args[0] != "/dev/binder") {
		fmt.Fprintln(os.Stderr, "usage: servicemanager [/dev/binder]")
		return 2
	}
	r := newRegistry()
	manager := r.object()
	err := r.add(binder.Caller{UID: os.Geteuid(), PID: os.Getpid()}, "manager", service{binder: manager, dumpPriority: aidl.DumpPriorityDefault})
	if err == nil {
		err = binder.ServeContextManager(manager, func() { trace.Ready("servicemanager") })
	}
	fmt.Fprintln(os.Stderr, "servicemanager:", err)
	return 1
}
