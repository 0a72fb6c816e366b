package servicecmd

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
)

func TestArgumentsAndTheirDump(t *testing.T) {
	for args, want := range map[string]string{
		"":             "NULL",
		"i32 0":        "00000000    '....'",
		"i32 0 i32 65": "00000000 00000041   '....A...'",
		"i64 -1 d 2":   "ffffffff ffffffff 00000000 40000000 '...............@'",
		"f 1 s16 abcdef": "\n  0x00000000: 3f800000 00000006 00620061 00640063 '...?....a.b.c.d.'" +
			"\n  0x00000010: 00660065 00000000                   'e.f.....        '",
	} {
		var p binder.Parcel
		if err := writeArguments(&p, strings.Fields(args)); err != nil || hexDump(p.Bytes()) != want {
			t.Errorf("%s: got %q, %v; want %q", args, hexDump(p.Bytes()), err, want)
		}
	}
}

func TestBadArguments(t *testing.T) {
	for args, want := range map[string]string{
		"i32":            "not a type and a value",
		"i32 4294967296": "out of range",
		"u8 1":           `unknown type "u8"`,
		"fd /no/such":    "no such file",
		"nfd 9999":       "bad file descriptor",
	} {
		if err := writeArguments(new(binder.Parcel), strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
