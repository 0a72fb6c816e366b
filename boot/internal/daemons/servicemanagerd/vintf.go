package servicemanagerd

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// vintf is what the VINTF manifests declare of AIDL and native HALs. HIDL is hwservicemanager's.
type vintf struct {
	instances []instance
	manifests int // how many were read
}

type instance struct {
	hal  string // "android.hardware.power"
	name string // "android.hardware.power.IPower/default", or a native HAL's "mapper/minigbm"
	apex string // the one that may update it
	ip   string
	port int
}

func (v *vintf) find(name string) *instance {
	i := slices.IndexFunc(v.instances, func(i instance) bool { return i.name == name })
	if i < 0 {
		return nil
	}
	return &v.instances[i]
}

// instancesOf returns the sorted instances of an interface, such as "default".
func (v *vintf) instancesOf(iface string) (names []string) {
	for _, i := range v.instances {
		if name, ok := strings.CutPrefix(i.name, iface+"/"); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (v *vintf) updatableBy(apex string) (names []string) {
	for _, i := range v.instances {
		if i.apex == apex && apex != "" {
			names = append(names, i.name)
		}
	}
	return names
}

// A vintfCache reads the manifests when they are first needed, which the boot does not do.
type vintfCache struct {
	load   func() *vintf // nil for vndservicemanager, which has none
	loaded *vintf
}

func (c *vintfCache) get() *vintf {
	switch {
	case c.loaded != nil:
	case c.load == nil:
		c.loaded = new(vintf)
	default:
		c.loaded = c.load()
	}
	return c.loaded
}

// allows reports whether a binder of VINTF stability may take the name. Before it
// says no it reads the manifests again, so that one that was just pushed counts.
// A system with no manifest at all has nothing to hold a name against.
func (c *vintfCache) allows(name string) bool {
	if c.loaded != nil && c.loaded.find(name) == nil {
		c.loaded = nil
	}
	return c.get().find(name) != nil || c.get().manifests == 0
}

// manifestPaths lists the manifests under root as libvintf reads them: the device's, and then the framework's.
func manifestPaths(root string, get func(string) string) (paths []string) {
	all := func(pattern string) []string {
		found, _ := filepath.Glob(filepath.Join(root, pattern))
		return found
	}
	addFirst := func(names ...string) {
		for _, name := range names {
			if _, err := os.Stat(filepath.Join(root, name)); err == nil {
				paths = append(paths, filepath.Join(root, name))
				return
			}
		}
	}
	sku := "/manifest_" + get("ro.boot.product.vendor.sku") + ".xml"
	addFirst("vendor/etc/vintf"+sku, "vendor/etc/vintf/manifest.xml", "vendor/manifest.xml")
	paths = append(paths, all("vendor/etc/vintf/manifest/*.xml")...)

	odm := "odm"
	if all("odm/etc") == nil {
		odm = "vendor/odm"
	}
	sku = "/manifest_" + get("ro.boot.product.hardware.sku") + ".xml"
	addFirst(odm+"/etc/vintf"+sku, odm+"/etc/vintf/manifest.xml", odm+"/etc"+sku, odm+"/etc/manifest.xml")
	paths = append(paths, all(odm+"/etc/vintf/manifest/*.xml")...)

	addFirst("system/etc/vintf/manifest.xml", "system/manifest.xml")
	paths = append(paths, all("system/etc/vintf/manifest/*.xml")...)
	for _, partition := range []string{"product", "system_ext"} {
		addFirst(partition + "/etc/vintf/manifest.xml")
		paths = append(paths, all(partition+"/etc/vintf/manifest/*.xml")...)
	}
	return append(paths, all("apex/*/etc/vintf/*.xml")...)
}

// loadVINTF logs a manifest that it cannot read, and goes on to the others.
func loadVINTF(root string, get func(string) string) *vintf {
	v := new(vintf)
	targetLevel := 0
	for _, path := range manifestPaths(root, get) {
		manifest, err := readManifest(path)
		if err != nil {
			logger.Errorf("VINTF manifest %s: %v", path, err)
			continue
		}
		if manifest.name != "manifest" { // an APEX may have a compatibility matrix beside it
			continue
		}
		v.manifests++
		if level, err := strconv.Atoi(manifest.attributes["target-level"]); err == nil {
			targetLevel = level
		}
		for _, hal := range manifest.all("hal") {
			// The framework offers some HALs only to old devices.
			if maxLevel, err := strconv.Atoi(hal.attributes["max-level"]); err != nil || targetLevel <= maxLevel {
				v.add(hal, apexOf(root, path))
			}
		}
	}
	return v
}

func readManifest(path string) (*element, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseXML(string(text))
}

// apexOf returns the name of the APEX that holds path, if any does.
func apexOf(root, path string) string {
	rest, ok := strings.CutPrefix(path, filepath.Join(root, "apex")+"/")
	if !ok {
		return ""
	}
	return rest[:strings.IndexAny(rest, "@/")]
}

func (v *vintf) add(hal *element, apex string) {
	format := hal.attributes["format"]
	if format != "aidl" && format != "native" {
		return
	}
	transport := hal.first("transport")
	i := instance{hal: hal.first("name").text, apex: apex, ip: transport.attributes["ip"]}
	i.port, _ = strconv.Atoi(transport.attributes["port"])
	if named, ok := hal.attributes["updatable-via-apex"]; ok {
		i.apex = named
	}
	if hal.attributes["override"] == "true" {
		v.instances = slices.DeleteFunc(v.instances, func(old instance) bool { return old.hal == i.hal })
	}
	declare := func(iface, name string) {
		i.name = i.hal + "." + iface + "/" + name
		if format == "native" {
			i.name = i.hal + "/" + name
		}
		if v.find(i.name) == nil {
			v.instances = append(v.instances, i)
		}
	}
	for _, fqname := range hal.all("fqname") {
		iface, name, _ := strings.Cut(fqname.text, "/")
		declare(iface, name)
	}
	for _, iface := range hal.all("interface") {
		for _, name := range iface.all("instance") {
			declare(iface.first("name").text, name.text)
		}
	}
}
