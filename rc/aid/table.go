package aid

import "github.com/zygoboot/zygoboot/internal/initlang/fixedid"

// A span is a range of ids.
type span struct{ first, last uint32 }

func (s span) contains(id uint32) bool { return s.first <= id && id <= s.last }

// The two ranges whose ids are spelled oem_NNNN.
var oemLow, oemHigh = span{2900, 2999}, span{5000, 5999}

// partitions gives the ids reserved for names that a device defines itself.
var partitions = [...]struct {
	prefix string
	span
}{
	{"vendor_", span{5000, 5999}},
	{"odm_", span{6500, 6999}},
	{"product_", span{7000, 7499}},
	{"system_ext_", span{7500, 7999}},
}

// unprefixed are names that chip vendors added before Android 8 demanded "vendor_".
var unprefixed = [...]string{"ccci", "ims", "qcom_diag", "qti_diag", "rfs", "rfs_shared", "sensors"}

// numbered are the ranges spelled u0_a12, u0_a12_cache and so on.
var numbered = [...]struct {
	letter, suffix string
	span
}{
	{"a", "", span{fixedid.AppStart, fixedid.AppEnd}},
	{"a", "_cache", span{20000, 29999}},
	{"a", "_ext", span{30000, 39999}},
	{"a", "_ext_cache", span{40000, 49999}},
	{"i", "", span{90000, 99999}},
}
