package images

// buildProperties returns what Android's build writes into every build.prop, and tools expect to find.
// init derives ro.product.model, the fingerprint and their like, so a vendor's build.prop can change them.
func (t *Target) buildProperties() map[string]string {
	return map[string]string{
		"ro.product.system.brand":        "zygoboot",
		"ro.product.system.manufacturer": "zygoboot",
		"ro.product.system.device":       t.Name,
		"ro.product.system.model":        t.Name,
		"ro.product.system.name":         t.Name,
		"ro.build.characteristics":       "default",
		"ro.build.display.id":            "zygoboot",
		"ro.build.id":                    "zygoboot",
		"ro.build.product":               t.Name,
		"ro.build.tags":                  "test-keys",
		"ro.build.type":                  string(UserDebug),
		"ro.build.version.codename":      "REL",
		"ro.build.version.incremental":   "0",
		"ro.debuggable":                  "0",
		"ro.secure":                      "0",    // adbd runs as root
		"ro.serialno":                    t.Name, // unless the bootloader gives one
	}
}
