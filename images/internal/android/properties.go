package android

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/dialectname"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/rc"
)

// oursPrefixes start the properties that steer our own init, zygotes and
// daemons, or that describe the machine. A tree's values for them are not set.
var oursPrefixes = []string{
	"ro.boot.", "ro.bootmode", "ro.bootloader", "ro.baseband", "ro.revision", "ro.serialno",
	"ro.zygote", "ro.product.cpu.abi", "ro.system.product.cpu.abi", "ro.vendor.product.cpu.abi", "ro.odm.product.cpu.abi",
	"ro.adb.", "ro.secure", "ro.debuggable", "ro.console.", "ro.android.", "ro.crypto.state", "ro.factorytest",
	"ro.logd.", "persist.logd.", "ro.property_service.", "ro.build.shutdown_timeout", "dalvik.vm.usap",
	"ctl.", "init.svc", "sys.powerctl", "sys.boot_completed", "persist.init.",
}

// readProperties returns what the tree's init would set from its files.
func readProperties(root *filetree.File) rc.Properties {
	props, _ := rc.BootProperties(root.FS(), "") // `rc check` reports their problems
	// Since Android 10, init derives these from each partition's own.
	for _, field := range []string{"brand", "device", "manufacturer", "model", "name"} {
		for _, partition := range []string{"product", "odm", "vendor", "system_ext", "system"} {
			setDefault(props, "ro.product."+field, props["ro.product."+partition+"."+field])
		}
	}
	if props["ro.build.id"] != "" {
		setDefault(props, "ro.build.fingerprint", fmt.Sprintf("%s/%s/%s:%s/%s/%s:%s/%s",
			props["ro.product.brand"], props["ro.product.name"], props["ro.product.device"], props["ro.build.version.release"],
			props["ro.build.id"], props["ro.build.version.incremental"], props["ro.build.type"], props["ro.build.tags"]))
	}
	return props
}

func setDefault(props rc.Properties, name, value string) {
	if value = cmp.Or(props[name], value); value != "" {
		props[name] = value
	}
}

// guestProperties returns the properties that the tree adds to the guest's.
func (in *installer) guestProperties() map[string]string {
	props := maps.Clone(in.props)
	if in.sdk != 0 {
		setDefault(props, "ro.build.version.sdk", strconv.Itoa(in.sdk))
	}
	in.allowMemfd(props)
	props["apex.all.ready"] = "true" // until it is set, libvintf ignores the APEXes' manifests
	if hasART(in.root) {
		setDefault(props, "ro.build.version.all_codenames", "REL")
		setDefault(props, "dalvik.vm.heapsize", "256m")
		setDefault(props, "ro.dalvik.vm.native.bridge", "0")
	}
	maps.DeleteFunc(props, func(name, _ string) bool {
		isOurs := slices.ContainsFunc(oursPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
		return isOurs || name == "ro.hardware"
	})
	if hasART(in.root) {
		props["ro.zygote.disable_gl_preload"] = "1" // the tree's driver is for another machine's GPU
	}
	if in.sdk != 0 {
		props["ro.android.sdk"] = strconv.Itoa(in.sdk)
	}
	setDefault(props, dialectname.SystemProperty, in.traits.Dialect)
	setDefault(props, dialectname.VendorProperty, in.traits.VendorDialect)
	for _, name := range in.guest.Properties {
		delete(props, name)
	}
	return props
}
