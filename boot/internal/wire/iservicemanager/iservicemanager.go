// Package iservicemanager is what AIDL would generate from Android 12's
// IServiceManager.aidl: the names and numbers that daemon and client share.
//
//	reply, err := iservicemanager.Interface.Call(binder.ContextManager(), iservicemanager.ListServices, args)
package iservicemanager

import "github.com/zygoboot/zygoboot/boot/binder"

// The interfaces.
const (
	Interface       binder.Interface = "android.os.IServiceManager"
	ServiceCallback binder.Interface = "android.os.IServiceCallback"
)

// The methods of IServiceManager.
const (
	GetService = binder.FirstCall + iota
	CheckService
	AddService
	ListServices
	RegisterForNotifications
	UnregisterForNotifications
	IsDeclared
	GetDeclaredInstances
	UpdatableViaApex
	RegisterClientCallback
	TryUnregisterService
	GetServiceDebugInfo
)

// OnRegistration is the one method of IServiceCallback, and is one-way.
const OnRegistration = binder.FirstCall

// The dump priorities that a service is added with and listed by.
const (
	DumpPriorityDefault = 1 << 3
	DumpPriorityAll     = 1<<4 - 1
)
