package aidl

import (
	"maps"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

func writeIntent(p *binder.Parcel, i content.Intent) {
	for _, s := range [...]string{i.Component, i.Package, i.Action, i.Data, i.Type} {
		p.WriteString(s)
	}
	p.WriteStrings(i.Categories)
	var extras []string
	for _, key := range slices.Sorted(maps.Keys(i.Extras)) {
		extras = append(extras, key, i.Extras[key])
	}
	p.WriteStrings(extras)
}

func readIntent(p *binder.Parcel) content.Intent {
	var i content.Intent
	for _, s := range [...]*string{&i.Component, &i.Package, &i.Action, &i.Data, &i.Type} {
		*s = p.ReadString()
	}
	i.Categories = p.ReadStrings()
	extras := p.ReadStrings()
	if len(extras) > 0 {
		i.Extras = map[string]string{}
	}
	for ; len(extras) >= 2; extras = extras[2:] {
		i.Extras[extras[0]] = extras[1]
	}
	return i
}

func writeTransaction(p *binder.Parcel, t lifecycle.Transaction) {
	p.WriteInt64(t.Serial)
	p.WriteInt64(int64(t.Token))
	p.WriteString(t.Class)
	p.WriteInt32(int32(t.Target))
	binder.WriteList(p, t.Intents, writeIntent)
}

func readTransaction(p *binder.Parcel) lifecycle.Transaction {
	return lifecycle.Transaction{
		Serial:  p.ReadInt64(),
		Token:   lifecycle.Token(p.ReadInt64()),
		Class:   p.ReadString(),
		Target:  lifecycle.State(p.ReadInt32()),
		Intents: binder.ReadList(p, readIntent),
	}
}

func writeWork(p *binder.Parcel, w lifecycle.Work) {
	p.WriteInt64(w.Serial)
	p.WriteString(string(w.Callback))
	p.WriteString(w.Class)
	p.WriteInt64(int64(w.Token))
	writeIntent(p, w.Intent)
}

func readWork(p *binder.Parcel) lifecycle.Work {
	return lifecycle.Work{
		Serial:   p.ReadInt64(),
		Callback: lifecycle.Callback(p.ReadString()),
		Class:    p.ReadString(),
		Token:    lifecycle.Token(p.ReadInt64()),
		Intent:   readIntent(p),
	}
}

func writeLaunch(p *binder.Parcel, l lifecycle.Launch) {
	p.WriteString(l.Component)
	p.WriteString(string(l.State))
	p.WriteInt64(int64(l.Time))
}

func readLaunch(p *binder.Parcel) lifecycle.Launch {
	return lifecycle.Launch{
		Component: p.ReadString(),
		State:     lifecycle.LaunchState(p.ReadString()),
		Time:      time.Duration(p.ReadInt64()),
	}
}

// An ApplicationInfo describes an installed app.
type ApplicationInfo struct {
	Package string
	UID     int
	DataDir string

	CodePath   string
	System     bool // the image has it, or an earlier version of it
	Standalone bool
}

func writeApplicationInfo(p *binder.Parcel, a ApplicationInfo) {
	p.WriteString(a.Package)
	p.WriteInt32(int32(a.UID))
	p.WriteString(a.DataDir)
	p.WriteString(a.CodePath)
	p.WriteBool(a.System)
	p.WriteBool(a.Standalone)
}

func readApplicationInfo(p *binder.Parcel) ApplicationInfo {
	return ApplicationInfo{
		Package:    p.ReadString(),
		UID:        int(p.ReadInt32()),
		DataDir:    p.ReadString(),
		CodePath:   p.ReadString(),
		System:     p.ReadBool(),
		Standalone: p.ReadBool(),
	}
}
