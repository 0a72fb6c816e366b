package binder

import (
	"errors"
	"fmt"
	"testing"
)

func TestErrorsCross(t *testing.T) {
	for sent, want := range map[error]Exception{
		Security.Errorf("uid %d", 7):                          {Security, "uid 7", 0},
		fmt.Errorf("start: %w", IllegalArgument.Errorf("no")): {IllegalArgument, "no", 0},
		&Exception{ServiceSpecific, "jam", 3}:                 {ServiceSpecific, "jam", 3},
		&Exception{Message: "no code"}:                        {IllegalState, "no code", 0},
		errors.New("plain"):                                   {IllegalState, "plain", 0},
		NullPointer:                                           {NullPointer, "NullPointerException", 0},
	} {
		var p Parcel
		p.writeException(sent)
		err := p.readException()
		if got, ok := errors.AsType[*Exception](err); !ok || *got != want || !errors.Is(err, want.Code) {
			t.Errorf("%v arrived as %#v, want %#v", sent, err, want)
		}
	}
}

func TestReplyHeaderIsSkipped(t *testing.T) {
	p := parcelOf(t, "80ffffff 0c000000 aaaaaaaa bbbbbbbb 2a000000")
	if err, got := p.readException(), p.ReadInt32(); err != nil || got != 42 {
		t.Errorf("got %d, %v", got, err)
	}
}
