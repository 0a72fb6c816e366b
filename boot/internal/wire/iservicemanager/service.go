package iservicemanager

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
)

// returnsUnion reports whether m returns android.os.Service, and not a bare binder.
func (m Method) returnsUnion() bool {
	release := dialect.Current().Release
	switch m {
	case GetService:
		return release == dialect.Android15QPR1Beta
	case CheckService:
		return release >= dialect.Android15QPR1Beta && release < dialect.Android16
	}
	return true
}

// WriteService writes the result of one of the methods that find a service, which may be nil.
func (m Method) WriteService(p *binder.Parcel, service binder.Binder, isLazy bool) {
	if !m.returnsUnion() {
		p.WriteBinder(service)
		return
	}
	p.WriteBool(true) // not null
	p.WriteInt32(0)   // the union's first member, which is not an accessor
	if dialect.Current().Release <= dialect.Android15QPR1 {
		p.WriteBinder(service)
		return
	}
	WriteParcelable(p, func(p *binder.Parcel) {
		p.WriteBinder(service)
		p.WriteBool(isLazy)
	})
}

// ReadService reads what [Method.WriteService] wrote.
func (m Method) ReadService(p *binder.Parcel) binder.Binder {
	if m.returnsUnion() {
		p.ReadInt64() // not null, and which member
		if dialect.Current().Release > dialect.Android15QPR1 {
			p.ReadInt64() // not null, and the size
		}
	}
	return p.ReadBinder()
}

// WriteParcelable writes a structured parcelable that is not null. It calls fields twice, first to learn their size.
func WriteParcelable(p *binder.Parcel, fields func(*binder.Parcel)) {
	var trial binder.Parcel
	defer trial.Close()
	fields(&trial)
	p.WriteBool(true)
	p.WriteInt32(int32(4 + len(trial.Bytes()))) // the size counts itself
	fields(p)
}
