// Package aid names Android's users and groups, which share one set of ids.
//
//	uid, ok := aid.Lookup("system") // 1000, true
//	aid.Name(10001)                 // "u0_a1"
package aid

import (
	"hash/fnv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// Lookup returns the id for a fixed name, a decimal number, oem_2901 or u0_a1.
//
// It also takes the names that a device's build would define, such as
// vendor_qrtr. Scripts do not say which ids those have, so each gets one from
// its partition's range that depends on the name alone.
func Lookup(name string) (id uint32, ok bool) {
	if id, ok := fixedid.Lookup(name); ok {
		return id, true
	}
	if id, ok := number(name); ok {
		return id, true
	}
	if digits, ok := strings.CutPrefix(name, "oem_"); ok {
		id, ok := number(digits)
		return id, ok && (oemLow.contains(id) || oemHigh.contains(id))
	}
	if slices.Contains(unprefixed[:], name) {
		name = "vendor_" + name
	}
	for _, p := range partitions {
		if len(name) > len(p.prefix) && strings.HasPrefix(name, p.prefix) {
			hash := fnv.New32a()
			hash.Write([]byte(name))
			return p.first + hash.Sum32()%(p.last-p.first+1), true
		}
	}
	return lookupPerUser(name)
}

// lookupPerUser reads u0_a1, u0_i5, u0_a1_cache and u10_system.
func lookupPerUser(name string) (uint32, bool) {
	head, tail, _ := strings.Cut(name, "_")
	digits, hasU := strings.CutPrefix(head, "u")
	user, ok := number(digits)
	if !hasU || !ok || user >= math.MaxUint32/fixedid.UserOffset {
		return 0, false
	}
	if id, ok := fixedid.Lookup(tail); ok {
		return user*fixedid.UserOffset + id, true
	}
	for _, r := range numbered {
		digits, hasLetter := strings.CutPrefix(tail, r.letter)
		digits, hasSuffix := strings.CutSuffix(digits, r.suffix)
		if n, ok := number(digits); ok && hasLetter && hasSuffix && n <= r.last-r.first {
			return user*fixedid.UserOffset + r.first + n, true
		}
	}
	return 0, false
}

// number refuses the largest value, which system calls take for "leave as it is".
func number(s string) (uint32, bool) {
	if s == "" || s[0] < '0' || s[0] > '9' {
		return 0, false
	}
	n, err := strconv.ParseUint(s, 10, 32)
	return uint32(n), err == nil && n != math.MaxUint32
}

// Name returns what Android's ps and id print for id: its name, or else its number.
func Name(id uint32) string {
	appID, user := id%fixedid.UserOffset, "u"+decimal(id/fixedid.UserOffset)+"_"
	name, isFixed := fixedid.Name(appID)
	switch {
	case isFixed && id == appID:
		return name
	case isFixed:
		return user + name
	case oemLow.contains(id) || oemHigh.contains(id):
		return "oem_" + decimal(id)
	}
	for _, r := range numbered {
		if r.contains(appID) {
			return user + r.letter + decimal(appID-r.first) + r.suffix
		}
	}
	return decimal(id)
}

func decimal(n uint32) string { return strconv.FormatUint(uint64(n), 10) }
