package binder

import "github.com/zygoboot/zygoboot/boot/internal/wire/dialect"

// A Stability says who may call an object. It travels with the object from
// Android 11 on, and Android's own libbinder enforces it in the caller.
type Stability uint8

// The stabilities. An [Object] that names none is [SystemStability].
const (
	VendorStability Stability = 0b000011 // the vendor's processes
	SystemStability Stability = 0b001100 // the system's processes and apps
	VINTFStability  Stability = 0b111111 // both; servicemanager wants its name in a VINTF manifest
)

// StabilityOf returns the stability that b was given by its own process.
func StabilityOf(b Binder) Stability {
	if s := b.stability(); s != 0 {
		return s
	}
	if dialect.Current().Vendor {
		return VendorStability
	}
	return SystemStability
}

// Android 12 has the stability in the high byte and this in the low one.
const wireFormatVersion = 1

// writeStability writes what follows a binder. s is 0 for a null one.
func (p *Parcel) writeStability(s Stability) {
	switch release := dialect.Current().Release; {
	case release == dialect.Android12:
		p.WriteInt32(int32(s)<<24 | wireFormatVersion)
	case release >= dialect.Android11:
		p.WriteInt32(int32(s))
	}
}

func (p *Parcel) readStability() Stability {
	switch release := dialect.Current().Release; {
	case release == dialect.Android12:
		return Stability(p.ReadInt32() >> 24)
	case release >= dialect.Android11:
		return Stability(p.ReadInt32())
	}
	return 0
}
