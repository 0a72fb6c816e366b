package binder

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
)

func speak(t *testing.T, d dialect.Dialect) {
	before := dialect.Current()
	dialect.Set(d)
	t.Cleanup(func() { dialect.Set(before) })
}

// The bytes are those of each release's Parcel.cpp and Stability.cpp.
func TestDialects(t *testing.T) {
	const name = "0100000049000000"
	for _, c := range []struct {
		dialect.Dialect
		token, null, plain, vintf string
	}{
		{dialect.Dialect{Release: dialect.Android9}, "00000080", "", "", ""},
		{dialect.Dialect{Release: dialect.Android10}, "00000080ffffffff", "", "", ""},
		{dialect.Dialect{Release: dialect.Android11}, "00000080ffffffff54535953", "00000000", "0c000000", "3f000000"},
		{dialect.Dialect{Release: dialect.Android12}, "00000080ffffffff54535953", "01000000", "0100000c", "0100003f"},
		{dialect.Dialect{Release: dialect.Android12, Vendor: true}, "00000080ffffffff52444e56", "01000000", "01000003", "0100003f"},
		{dialect.Dialect{Release: dialect.Android13}, "00000080ffffffff54535953", "00000000", "0c000000", "3f000000"},
		{dialect.Dialect{Release: dialect.Android16}, "00000080ffffffff54535953", "00000000", "0c000000", "3f000000"},
	} {
		speak(t, c.Dialect)
		var p Parcel
		p.WriteInterfaceToken("I")
		if got := fmt.Sprintf("%x", p.Bytes()); got != c.token+name || p.enforceInterface("I") != nil {
			t.Errorf("%v: the token is %s", c.Dialect, got)
		}
		for i, b := range []Binder{nil, new(Object), &Object{Stability: VINTFStability}} {
			var p Parcel
			p.WriteBinder(b)
			p.WriteInt32(7)
			want := []string{c.null, c.plain, c.vintf}[i] + "07000000"
			if got := fmt.Sprintf("%x", p.Bytes()[flatObjectSize:]); got != want || p.ReadBinder() != b || p.ReadInt32() != 7 {
				t.Errorf("%v: binder %d is followed by %s, want %s", c.Dialect, i, got, want)
			}
		}
	}
}

func TestRefusedTokenSaysWhy(t *testing.T) {
	var vendors, others Parcel
	others.WriteInterfaceToken("other.I")
	speak(t, dialect.Dialect{Release: dialect.Android12, Vendor: true})
	vendors.WriteInterfaceToken("I")
	speak(t, dialect.Dialect{Release: dialect.Android12})
	for want, p := range map[string]*Parcel{"0x53595354 but found 0x564e4452": &vendors, `for "other.I"`: &others, "not enough": {}} {
		if err := p.enforceInterface("I"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
