package bootimg

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// An Address is a physical one. Only the dtb's may need more than 32 bits.
type Address uint64

func (a Address) String() string { return fmt.Sprintf("0x%08x", uint64(a)) }

// MarshalText writes hexadecimal.
func (a Address) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads decimal, or hexadecimal after 0x.
func (a *Address) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 0, 64)
	if err != nil {
		return fmt.Errorf("%q is not an address, such as 0x10008000", text)
	}
	*a = Address(n)
	return nil
}

// An OSVersion is three numbers of seven bits each.
type OSVersion uint32

func (v OSVersion) String() string { return fmt.Sprintf("%d.%d.%d", v>>14, v>>7&127, v&127) }

// MarshalText writes A.B.C.
func (v OSVersion) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads A, A.B or A.B.C.
func (v *OSVersion) UnmarshalText(text []byte) error {
	var version OSVersion
	for i, field := range strings.SplitN(string(text), ".", 3) {
		n, err := strconv.ParseUint(field, 10, 7)
		if err != nil {
			return fmt.Errorf("%q is not an OS version: up to three numbers below 128, such as 12.0.0", text)
		}
		version |= OSVersion(n) << (14 - 7*i)
	}
	*v = version
	return nil
}

// A PatchLevel is seven bits of years since 2000 and four bits of month.
type PatchLevel uint32

func (p PatchLevel) String() string { return fmt.Sprintf("%d-%02d", 2000+p>>4, p&15) }

// MarshalText writes YYYY-MM.
func (p PatchLevel) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads YYYY-MM, and drops a day after it. It takes any month
// that fits the field, because devices ship with months 0 and 15.
func (p *PatchLevel) UnmarshalText(text []byte) error {
	var year, month uint32
	if _, err := fmt.Sscanf(string(text), "%d-%d", &year, &month); err != nil || year < 2000 || year > 2127 || month > 15 {
		return fmt.Errorf("%q is not a patch level: a month from 2000 to 2127, such as 2021-10", text)
	}
	*p = PatchLevel((year-2000)<<4 | month)
	return nil
}

// ValidMonth reports whether the month is one of the calendar's.
func (p PatchLevel) ValidMonth() bool { return 1 <= p&15 && p&15 <= 12 }

// A FragmentType tells the bootloader when to load a fragment.
type FragmentType uint32

// The types that have a name.
const (
	FragmentNone FragmentType = iota
	FragmentPlatform
	FragmentRecovery
	FragmentDLKM
)

var fragmentTypes = []string{"none", "platform", "recovery", "dlkm"}

func (t FragmentType) String() string {
	if t <= FragmentDLKM {
		return fragmentTypes[t]
	}
	return strconv.FormatUint(uint64(t), 10)
}

// MarshalText writes the name, or the number of a type that has none.
func (t FragmentType) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads a name or a number.
func (t *FragmentType) UnmarshalText(text []byte) error {
	if i := slices.Index(fragmentTypes, strings.ToLower(string(text))); i >= 0 {
		*t = FragmentType(i)
		return nil
	}
	n, err := strconv.ParseUint(string(text), 0, 32)
	if err != nil {
		return fmt.Errorf("%q is not a ramdisk type: %s or a number", text, strings.Join(fragmentTypes, ", "))
	}
	*t = FragmentType(n)
	return nil
}
