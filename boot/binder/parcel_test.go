package binder

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func parcelOf(t testing.TB, hexText string) *Parcel {
	t.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(hexText, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return &Parcel{data: data}
}

// The bytes are those that Android 12's Parcel.cpp and Status.cpp write.
func TestWireFormat(t *testing.T) {
	for name, c := range map[string]struct {
		write func(*Parcel)
		want  string
	}{
		"int":          {func(p *Parcel) { p.WriteInt32(-2) }, "feffffff"},
		"unaligned":    {func(p *Parcel) { p.WriteBool(true); p.WriteInt64(2) }, "01000000 0200000000000000"},
		"float":        {func(p *Parcel) { p.WriteFloat32(1); p.WriteFloat64(1) }, "0000803f 000000000000f03f"},
		"bytes":        {func(p *Parcel) { p.WriteBytes([]byte{1, 2, 3, 4, 5}) }, "05000000 01020304 05000000"},
		"empty string": {func(p *Parcel) { p.WriteString("") }, "00000000 00000000"},
		"string":       {func(p *Parcel) { p.WriteString("hé") }, "02000000 6800e900 00000000"},
		"surrogates":   {func(p *Parcel) { p.WriteString("a😀") }, "03000000 61003dd8 00de0000"},
		"strings":      {func(p *Parcel) { p.WriteStrings([]string{"a"}) }, "01000000 01000000 61000000"},
		"token":        {func(p *Parcel) { p.WriteInterfaceToken("I") }, "00000080 ffffffff 54535953 01000000 49000000"},
		"null binder":  {func(p *Parcel) { p.WriteBinder(nil) }, "852a6273 00000000 0000000000000000 0000000000000000 01000000"},
		"proxy": {
			func(p *Parcel) { p.WriteBinder(&Proxy{&ref{handle: 7, holds: 1}}) },
			"852a6873 13010000 0700000000000000 0000000000000000 0100000c",
		},
		"exception": {
			func(p *Parcel) { p.writeException(&Exception{ServiceSpecific, "x", 9}) },
			"f8ffffff 01000000 78000000 00000000 09000000",
		},
	} {
		var p Parcel
		if c.write(&p); !bytes.Equal(p.Bytes(), parcelOf(t, c.want).data) {
			t.Errorf("%s: got %x, want %s", name, p.Bytes(), c.want)
		}
	}
}

func TestValuesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func() string {
		runes := make([]rune, random.IntN(90))
		for i := range runes {
			runes[i] = random.Int32N(1 << random.IntN(21))
		}
		return string(runes)
	}
	for range 300 {
		n, f, b, s, list := int64(random.Uint64()), random.NormFloat64(), []byte(text()), text(), []string{text(), text()}
		p := newParcel()
		p.WriteBytes(b)
		p.WriteInt64(n)
		p.WriteString(s)
		p.WriteFloat64(f)
		p.WriteStrings(list)
		p.WriteFloat32(math.MaxFloat32)
		same := bytes.Equal(p.ReadBytes(), b) && p.ReadInt64() == n && p.ReadString() == s &&
			p.ReadFloat64() == f && slices.Equal(p.ReadStrings(), list) && p.ReadFloat32() == math.MaxFloat32
		if !same || p.Err() != nil || p.pos != len(p.data) {
			t.Fatalf("%x did not give back %x %d %q %g %q: %v", p.data, b, n, s, f, list, p.Err())
		}
	}
}

func TestBadData(t *testing.T) {
	readString := func(p *Parcel) { p.ReadString() }
	for name, c := range map[string]struct {
		data string
		read func(*Parcel)
		want error
	}{
		"null string":     {"ffffffff", readString, nil},
		"null array":      {"ffffffff", func(p *Parcel) { p.ReadStrings() }, nil},
		"lone surrogate":  {"01000000 3dd80000", readString, nil},
		"short long":      {"01000000", func(p *Parcel) { p.ReadInt64() }, ErrNotEnoughData},
		"huge string":     {"ffffff7f 00000000", readString, ErrNotEnoughData},
		"negative string": {"feffffff 00000000", readString, ErrBadValue},
		"no NUL":          {"01000000 61006100", readString, ErrBadValue},
		"huge bytes":      {"ffffff7f", func(p *Parcel) { p.ReadBytes() }, ErrNotEnoughData},
		"huge array":      {"ffffff7f", func(p *Parcel) { p.ReadStrings() }, ErrBadValue},
		"forged handle":   {"852a6873 13010000 0100000000000000 0000000000000000 0100000c", func(p *Parcel) { p.ReadBinder() }, ErrBadType},
		"forged file":     {"852a6466 7f010000 0000000000000000 0000000000000000", func(p *Parcel) { p.ReadFile() }, ErrBadType},
	} {
		p := parcelOf(t, c.data)
		if c.read(p); !errors.Is(p.Err(), c.want) {
			t.Errorf("%s: got %v, want %v", name, p.Err(), c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte{0, 1, 2, 3}, parcelOf(f, "01000000 61000000 01000000 01000000 61000000").data)
	readers := []func(*Parcel){
		func(p *Parcel) { p.ReadString() },
		func(p *Parcel) { p.ReadStrings() },
		func(p *Parcel) { p.ReadBytes() },
		func(p *Parcel) { p.ReadBinder() },
		func(p *Parcel) { p.ReadFile() },
		func(p *Parcel) { _ = p.enforceInterface("I") },
		func(p *Parcel) { _ = p.readException() },
	}
	f.Fuzz(func(t *testing.T, reads, data []byte) {
		p := &Parcel{data: data}
		for _, i := range reads {
			before := p.pos
			if readers[int(i)%len(readers)](p); p.pos < before || p.pos > len(data) || p.pos%4 != 0 {
				t.Fatalf("the position went from %d to %d of %d", before, p.pos, len(data))
			}
		}
	})
}
