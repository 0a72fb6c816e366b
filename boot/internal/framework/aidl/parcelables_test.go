package aidl

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

func roundTrip[T any](t *testing.T, write func(*binder.Parcel, T), read func(*binder.Parcel) T, want T) {
	t.Helper()
	var p binder.Parcel
	write(&p, want)
	if diff := cmp.Diff(want, read(&p)); diff != "" || p.Err() != nil {
		t.Errorf("%T: %v\n%s", want, p.Err(), diff)
	}
	if p.ReadInt32(); p.Err() == nil {
		t.Errorf("%T left data unread", want)
	}
}

func TestRoundTrips(t *testing.T) {
	intent := content.Intent{
		Component: "a.b/.C", Package: "a.b", Action: "go", Categories: []string{"x", "y"},
		Data: "file:///é", Type: "text/plain", Extras: map[string]string{"k": "v", "": "", "😀": "\n"},
	}
	roundTrip(t, writeTransaction, readTransaction,
		lifecycle.Transaction{Serial: 1 << 40, Token: 7, Class: "a.b.C", Target: lifecycle.Stopped, Intents: []content.Intent{intent, {}}})
	roundTrip(t, writeWork, readWork, lifecycle.Work{Serial: 1 << 40, Callback: lifecycle.Receive, Class: "a.b.C", Token: 7, Intent: intent})
	roundTrip(t, writeLaunch, readLaunch, lifecycle.Launch{Component: "a.b/.C", State: lifecycle.Warm, Time: time.Hour})
	roundTrip(t, writeApplicationInfo, readApplicationInfo,
		ApplicationInfo{Package: "a.b", UID: 10001, DataDir: "/data/data/a.b", CodePath: "/data/app/a.b", Standalone: true})
}
