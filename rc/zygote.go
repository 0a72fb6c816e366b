package rc

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// ZygoteBits returns the word sizes of the zygotes that a value of ro.zygote
// starts, the primary's first, or nil if it is not one of Android's four.
func ZygoteBits(variant string) []int {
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

// imageABIs, with 32 or 64 after it, lists the ABIs of an app_process in the image.
const imageABIs = "ro.system.product.cpu.abilist"

// CheckZygote fails if ro.zygote names a variant whose script, or one of whose
// app_process binaries, the image lacks.
func CheckZygote(root fs.FS, get Getter) error {
	variant := get("ro.zygote")
	if variant == "" {
		return nil
	}
	script := "init." + variant + ".rc"
	if !exists(root, topScripts+"/"+script) && !exists(root, script) {
		known := zygoteVariants(root)
		return fmt.Errorf("ro.zygote is %q, but there is no %s (known values: %s)%s",
			variant, printable.String(script), strings.Join(known, ", "), suggest.DidYouMean(variant, known))
	}
	has32, has64 := get(imageABIs+"32") != "", get(imageABIs+"64") != ""
	for _, bits := range ZygoteBits(variant) {
		if has32 != has64 && get(imageABIs+strconv.Itoa(bits)) == "" {
			return fmt.Errorf("ro.zygote is %q, but the image has no app_process%d; set ro.zygote to %[1]q in the target's properties and build again", variant, bits)
		}
	}
	return nil
}

func zygoteVariants(root fs.FS) []string {
	scripts, _ := fs.Glob(root, fsPath(topScripts)+"/init.zygote*.rc") // fails only for a bad pattern
	variants := make([]string, len(scripts))
	for i, script := range scripts {
		variants[i] = strings.TrimSuffix(strings.TrimPrefix(path.Base(script), "init."), ".rc")
	}
	slices.Sort(variants)
	return variants
}

func exists(root fs.FS, name string) bool {
	_, err := fs.Stat(root, fsPath(name))
	return err == nil
}
