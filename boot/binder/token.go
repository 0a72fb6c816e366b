package binder

import (
	"fmt"
	"math"

	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
)

// The fields that precede the interface's name in a call.
const (
	strictModeGather = math.MinInt32
	unsetWorkSource  = -1
	systemHeader     = 'S'<<24 | 'Y'<<16 | 'S'<<8 | 'T'
	vendorHeader     = 'V'<<24 | 'N'<<16 | 'D'<<8 | 'R'
)

func headerOf(d dialect.Dialect) int32 {
	if d.Vendor {
		return vendorHeader
	}
	return systemHeader
}

// WriteInterfaceToken writes the head of a call. [Interface.Call] does so itself.
func (p *Parcel) WriteInterfaceToken(i Interface) {
	d := dialect.Current()
	p.WriteInt32(strictModeGather)
	if d.Release >= dialect.Android10 {
		p.WriteInt32(unsetWorkSource)
	}
	if d.Release >= dialect.Android11 {
		p.WriteInt32(headerOf(d))
	}
	p.WriteString(string(i))
}

// enforceInterface reads the head of a call and says why, if it is not meant for i.
func (p *Parcel) enforceInterface(i Interface) error {
	d := dialect.Current()
	p.ReadInt32() // strict mode's policy
	if d.Release >= dialect.Android10 {
		p.ReadInt32() // the work source
	}
	if d.Release >= dialect.Android11 {
		if header := p.ReadInt32(); header != headerOf(d) && p.err == nil {
			return fmt.Errorf("expecting header %#x but found %#x; the caller's libbinder is of another Android or partition",
				headerOf(d), uint32(header))
		}
	}
	name := p.readString(make([]byte, 0, 64))
	if p.err == nil && string(name) != string(i) {
		return fmt.Errorf("the call is for %.200q", string(name))
	}
	return p.err
}
