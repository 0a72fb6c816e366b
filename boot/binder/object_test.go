package binder

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
)

// Calls within a process need no driver. Those between processes are tested in a guest, by tools/e2e/binder.
func TestLocalCalls(t *testing.T) {
	const iface Interface = "test.I"
	o := &Object{
		Interface: iface,
		Methods: Methods{
			FirstCall: func(c *Call) error {
				c.Reply.WriteBinder(c.Data.ReadBinder())
				c.Reply.WriteInt32(int32(c.PID))
				return nil
			},
		},
		Dump: func(w io.Writer, _ Caller, args []string) { fmt.Fprint(w, args) },
	}
	for _, sent := range []Binder{o, nil} {
		reply, err := iface.Call(o, FirstCall, func(p *Parcel) { p.WriteBinder(sent) })
		if err != nil || reply.ReadBinder() != sent || int(reply.ReadInt32()) != os.Getpid() {
			t.Errorf("sending %v: %v", sent, err)
		}
	}
	if got, err := InterfaceOf(o); got != iface || Ping(o) != nil {
		t.Errorf("interface = %q, %v", got, err)
	}
	var dump strings.Builder
	if err := Dump(o, &dump, "a", "b"); err != nil || dump.String() != "[a b]" {
		t.Errorf("dump = %q, %v", &dump, err)
	}

	for want, call := range map[Status]func() (*Parcel, error){
		ErrUnknownTransaction: func() (*Parcel, error) { return iface.Call(o, FirstCall+1, nil) },
		ErrBadType:            func() (*Parcel, error) { return Interface("test.J").Call(o, FirstCall, nil) },
		ErrNotEnoughData:      func() (*Parcel, error) { return iface.Call(o, FirstCall, nil) },
		ErrUnexpectedNull:     func() (*Parcel, error) { return iface.Call(nil, FirstCall, nil) },
		ErrBadValue:           func() (*Parcel, error) { return iface.Call(o, FirstCall, func(p *Parcel) { p.WriteFile(nil) }) },
	} {
		if _, err := call(); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestParcelWithObjectsIsSentOnce(t *testing.T) {
	var data Parcel
	data.WriteBinder(new(Object))
	_, first := new(Object).Transact(pingTransaction, &data, 0)
	_, second := new(Object).Transact(pingTransaction, &data, 0)
	if first != nil || !errors.Is(second, ErrInvalidOperation) {
		t.Errorf("got %v and then %v", first, second)
	}
}

func TestArgumentsLeaveNothingForTheNextCall(t *testing.T) {
	const iface Interface = "test.I"
	o := &Object{Interface: iface, Methods: Methods{FirstCall: func(c *Call) error {
		c.Reply.WriteInt32(c.Data.ReadInt32())
		return nil
	}}}
	for name, earlier := range map[string]func(*Parcel){
		"an object": func(p *Parcel) { p.WriteBinder(o) },
		"a failure": func(p *Parcel) { p.WriteFile(nil) },
		"much data": func(p *Parcel) { p.WriteBytes(make([]byte, 2*maxKept)) },
	} {
		_, _ = iface.Call(o, FirstCall, earlier)
		if reply, err := iface.Call(o, FirstCall, func(p *Parcel) { p.WriteInt32(7) }); err != nil || reply.ReadInt32() != 7 {
			t.Errorf("after %s: %v, %v", name, reply, err)
		}
		if _, err := iface.Call(o, FirstCall, nil); !errors.Is(err, ErrNotEnoughData) {
			t.Errorf("after %s, with no argument: %v", name, err)
		}
	}
}

func TestExtensionIsNull(t *testing.T) {
	reply, err := new(Object).Transact('_'<<24|'E'<<16|'X'<<8|'T', nil, 0)
	if err != nil || reply.ReadBinder() != nil || reply.Err() != nil {
		t.Errorf("got %v, %v", reply, err)
	}
}
