// Package zygotevariant says what a value of ro.zygote asks of an image.
package zygotevariant

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// Bits returns the word sizes of the zygotes that a value of ro.zygote
// starts, the primary's first, or nil if it is not one of Android's four.
func Bits(variant string) []int {
	switch variant {
	case "zygote32":
		return []int{32}
	case "zygote64":
		return []int{64}
	case "zygote32_64":
		return []int{32, 64}
	case "zygote64_32":
		return []int{64, 32}
	}
	return nil
}

// ImageABIs starts the names of two properties. With 32 or 64 after it, each lists the ABIs of an app_process in the image.
const ImageABIs = "ro.system.product.cpu.abilist"

// Check fails if ro.zygote names a variant whose script, or one of whose
// app_process binaries, the image lacks.
func Check(root fs.FS, get sysprop.Getter) error {
	variant := get("ro.zygote")
	if variant == "" {
		return nil
	}
	script := "init." + variant + ".rc"
	if !rootfs.Exists(root, rootfs.TopScripts+"/"+script) && !rootfs.Exists(root, script) {
		known := zygoteVariants(root)
		return fmt.Errorf("ro.zygote is %q, but there is no %s (known values: %s)%s",
			variant, printable.String(script), strings.Join(known, ", "), suggest.DidYouMean(variant, known))
	}
	has32, has64 := get(ImageABIs+"32") != "", get(ImageABIs+"64") != ""
	for _, bits := range Bits(variant) {
		if has32 != has64 && get(ImageABIs+strconv.Itoa(bits)) == "" {
			return fmt.Errorf("ro.zygote is %q, but the image has no app_process%d; set ro.zygote to %[1]q in the target's properties and build again", variant, bits)
		}
	}
	return nil
}

func zygoteVariants(root fs.FS) []string {
	scripts, _ := fs.Glob(root, rootfs.Path(rootfs.TopScripts)+"/init.zygote*.rc") // fails only for a bad pattern
	variants := make([]string, len(scripts))
	for i, script := range scripts {
		variants[i] = strings.TrimSuffix(strings.TrimPrefix(path.Base(script), "init."), ".rc")
	}
	slices.Sort(variants)
	return variants
}
