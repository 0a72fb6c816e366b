package rc

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
)

// derive sets the properties that Android's init works out from others, unless a file has set them.
func (p Properties) derive() {
	p.deriveProduct()
	p.deriveBuild()
	p.deriveABIs()
	p.deriveVendorAPILevel()
}

// deriveProduct takes ro.product.model and its like from the first partition that names one.
func (p Properties) deriveProduct() {
	partitions := []string{"product", "odm", "vendor", "system_ext", "system"}
	order := strings.Split(p["ro.product.property_source_order"], ",")
	if slices.ContainsFunc(order, func(name string) bool { return !slices.Contains(partitions, name) }) {
		order = partitions
	}
	for _, field := range []string{"brand", "device", "manufacturer", "model", "name"} {
		for _, partition := range order {
			p.setIfEmpty("ro.product."+field, p["ro.product."+partition+"."+field])
		}
	}
}

func (p Properties) deriveBuild() {
	const digestDigits = 8
	legacy := p["ro.build.legacy.id"]
	if digest := p["ro.boot.vbmeta.digest"]; legacy != "" && len(digest) >= digestDigits {
		p.setIfEmpty("ro.build.id", legacy+"."+digest[:digestDigits])
	}
	p.setIfEmpty("ro.build.id", legacy)
	p.setIfEmpty("ro.build.fingerprint", p.fingerprint(p["ro.build.id"]))
	p.setIfEmpty("ro.build.legacy.fingerprint", p.fingerprint(legacy))
}

// fingerprint returns that of the build with this id, or "" for no id.
func (p Properties) fingerprint(id string) string {
	if id == "" {
		return ""
	}
	get := func(name string) string { return cmp.Or(p[name], "unknown") }
	release := cmp.Or(p["ro.build.version.release_or_codename"], get("ro.build.version.release"))
	return fmt.Sprintf("%s/%s/%s:%s/%s/%s:%s/%s", get("ro.product.brand"), get("ro.product.name"), get("ro.product.device"),
		release, id, get("ro.build.version.incremental"), get("ro.build.type"), get("ro.build.tags"))
}

// deriveABIs lists the ABIs of the zygotes that will run, the primary's first.
func (p Properties) deriveABIs() {
	order := zygotevariant.Bits(p["ro.zygote"])
	if order == nil {
		order = []int{64, 32}
	}
	var all []string
	for _, bits := range order {
		if abis := p[zygotevariant.ImageABIs+strconv.Itoa(bits)]; abis != "" {
			p.setDefault("ro.product.cpu.abilist"+strconv.Itoa(bits), abis)
			all = append(all, abis)
		}
	}
	p.setDefault("ro.product.cpu.abilist", strings.Join(all, ","))
	primary, _, _ := strings.Cut(p["ro.product.cpu.abilist"], ",")
	p.setDefault("ro.product.cpu.abi", primary)
}

// deriveVendorAPILevel takes the older of the levels that the board and the product were launched with.
func (p Properties) deriveVendorAPILevel() {
	level, err := strconv.Atoi(cmp.Or(p["ro.product.first_api_level"], p["ro.build.version.sdk"]))
	if err != nil {
		return
	}
	// From Android 15, which is SDK 35, vendors' levels are dates: 202404, 202504.
	if level >= 35 {
		level = 202404 + (level-35)*100
	}
	if first := p["ro.board.first_api_level"]; first != "" {
		if board, err := strconv.Atoi(cmp.Or(p["ro.board.api_level"], first)); err == nil {
			level = min(level, board)
		}
	}
	p.setDefault("ro.vendor.api_level", strconv.Itoa(level))
}

func (p Properties) setIfEmpty(name, value string) {
	if p[name] == "" && value != "" {
		p[name] = value
	}
}
