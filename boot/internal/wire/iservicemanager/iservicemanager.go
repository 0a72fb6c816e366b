// Package iservicemanager is what AIDL would generate from IServiceManager.aidl,
// for every release: the names and numbers that daemon and client share.
//
//	reply, err := iservicemanager.Interface.Call(binder.ContextManager(), iservicemanager.ListServices.Code(), args)
package iservicemanager

import (
	"slices"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
)

// The interfaces.
const (
	Interface       binder.Interface = "android.os.IServiceManager"
	ServiceCallback binder.Interface = "android.os.IServiceCallback"
	ClientCallback  binder.Interface = "android.os.IClientCallback"
)

// Each callback has one method, which is one-way.
const (
	OnRegistration = binder.FirstCall
	OnClients      = binder.FirstCall
)

// A Method is one of IServiceManager's.
type Method int

// The methods, in the order of the newest AIDL file. Every release has kept that order.
const (
	GetService Method = iota
	GetService2
	CheckService
	CheckService2
	AddService
	ListServices
	RegisterForNotifications
	UnregisterForNotifications
	IsDeclared
	GetDeclaredInstances
	UpdatableViaApex
	GetUpdatableNames
	GetConnectionInfo
	RegisterClientCallback
	TryUnregisterService
	GetServiceDebugInfo
	Methods // how many there are
)

// since is the first release with each method. Android 9 and 10 have only the
// first four of those that name none. The others take Android 11's numbers there,
// so that our own clients can still watch a name.
var since = [Methods]dialect.Release{
	GetService2:          dialect.Android15QPR1,
	CheckService2:        dialect.Android16,
	GetDeclaredInstances: dialect.Android12,
	UpdatableViaApex:     dialect.Android12,
	GetUpdatableNames:    dialect.Android14,
	GetConnectionInfo:    dialect.Android13,
	GetServiceDebugInfo:  dialect.Android12,
}

// Code returns m's number in the current dialect, or 0 if that lacks it.
func (m Method) Code() uint32 {
	release := dialect.Current().Release
	if since[m] > release {
		return 0
	}
	code := binder.FirstCall
	for _, first := range since[:m] {
		if first <= release {
			code++
		}
	}
	return code
}

// Raw reports whether m's reply lacks AIDL's exception, as it did before
// Android 11. ListServices then takes an index too, and returns one name.
func (m Method) Raw() bool {
	return dialect.Current().Release < dialect.Android11 && slices.Contains([]Method{GetService, CheckService, ListServices}, m)
}

// ErrNoMoreServices is what the raw ListServices gives for an index past the end.
const ErrNoMoreServices binder.Status = -1

// The bits of the number that a service is added with. It is listed by its dump priorities.
const (
	DumpPriorityDefault = 1 << 3
	DumpPriorityAll     = 1<<4 - 1
	FlagIsLazyService   = 1 << 30
)
