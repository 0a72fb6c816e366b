package android

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/firmware"
)

// From Android 11 on, a device runs linkerconfig at each boot. Here the host
// writes the configuration, which spares the boot that work and serves an
// incomplete tree too. Its namespaces are Android's, so each library is found
// in the right copy, but none is isolated, so nothing is forbidden. Only an app's is.

const (
	linkerDir        = workDir + "/linkerconfig"
	linkerconfigSDK  = 30
	systemNamespace  = "system"
	defaultNamespace = "default"
)

var (
	systemLibs = []string{"/system/${LIB}", "/system_ext/${LIB}", "/product/${LIB}"}
	vendorLibs = []string{
		"/odm/${LIB}", "/vendor/${LIB}", "/vendor/${LIB}/hw", "/vendor/${LIB}/egl", "/vendor/${LIB}/vndk-sp", "/vendor/${LIB}/vndk",
	}

	// bionic must be loaded once in a process, so every namespace takes it from the system's.
	bionic = []string{"libc.so", "libm.so", "libdl.so", "libdl_android.so", "ld-android.so", "liblog.so"}
	// llndk is what vendor code may take from the system, besides what the tree lists.
	llndk = []string{
		"libbinder_ndk.so", "libvndksupport.so", "libsync.so", "libnativewindow.so", "libmediandk.so", "libcgrouprc.so",
		"libselinux.so", "libandroid_net.so", "libEGL.so", "libGLESv1_CM.so", "libGLESv2.so", "libGLESv3.so", "libvulkan.so",
	}

	// The first of these lists that has a program's folder decides its section.
	vendorDirs = []string{"/vendor", "/odm", "/data/nativetest/vendor", "/data/nativetest64/vendor", "/data/local/tests/vendor"}
	systemDirs = []string{"/system", "/system_ext", "/product"}
	// The linker takes no rule for /, so these are the folders that programs from the host are likely in.
	otherDirs = []string{
		"/data", "/tmp", "/home", "/root", "/mnt", "/usr", "/var", "/opt", "/srv", "/media", "/storage",
		"/src", "/go", "/app", "/build", "/builds", "/work", "/workspace", "/workspaces", "/github", "/__w",
	}
)

type namespace struct {
	name   string
	search []string
	links  []link
}

// A link lets a namespace load libs from another, or with all, anything.
type link struct {
	to   string
	libs []string
	all  bool
}

func (in *installer) addLinkerConfig() {
	if in.sdk != 0 && in.sdk < linkerconfigSDK {
		in.extendOwnLinkerConfig()
		return
	}
	var config strings.Builder
	writeDirs(&config, "vendor", vendorDirs)
	writeDirs(&config, "system", systemDirs)
	writeDirs(&config, "unrestricted", otherDirs)
	in.writeSection(&config, "unrestricted", defaultNamespace, in.system(defaultNamespace, vendorLibs[:2]...), in.sphal())
	in.writePlatformSections(&config)
	in.addFile(linkerDir+"/ld.config.txt", 0o644, config.String())

	for _, apex := range in.apexes {
		dir := "/apex/" + apex.Name
		if !in.root.Find(dir + "/bin").IsDir() {
			continue
		}
		own := in.apexNamespace(apex, systemNamespace)
		start := namespace{name: defaultNamespace, links: []link{{to: own.name, all: true}}}
		start.links = slices.Concat(start.links, own.links, []link{{to: systemNamespace, all: true}})
		config.Reset()
		fmt.Fprintf(&config, "dir.apex = %s\n", dir)
		in.writeSection(&config, "apex", systemNamespace, start, own, in.system(systemNamespace))
		in.addFile(path.Join(linkerDir, apex.Name, "ld.config.txt"), 0o644, config.String())
	}
	in.addAPEXLibraryList()
	in.addAppLinkerConfig()
}

// writePlatformSections writes those for the programs of the tree's own partitions.
func (in *installer) writePlatformSections(config *strings.Builder) {
	in.writeSection(config, "system", defaultNamespace, in.system(defaultNamespace), in.sphal())
	in.writeSection(config, "vendor", systemNamespace, in.vendor(defaultNamespace, systemNamespace), in.system(systemNamespace))
}

// writeDirs names each partition twice, since the linker goes by a program's real path.
func writeDirs(config *strings.Builder, section string, dirs []string) {
	for _, dir := range dirs {
		fmt.Fprintf(config, "dir.%s = %s\n", section, dir)
		if slices.Contains(firmware.Partitions, dir[1:]) {
			fmt.Fprintf(config, "dir.%s = %s\n", section, mountPoint+dir)
		}
	}
}

// writeSection writes the namespaces, of which the first is the default, and those of the APEXes that have libraries for others.
func (in *installer) writeSection(config *strings.Builder, section, system string, namespaces ...namespace) {
	for _, apex := range in.apexes {
		n := in.apexNamespace(apex, system)
		isNew := !slices.ContainsFunc(namespaces, func(other namespace) bool { return other.name == n.name })
		if isNew && len(in.provided(apex))+len(apex.JNILibs) > 0 {
			namespaces = append(namespaces, n)
		}
	}
	var names []string
	for _, n := range namespaces[1:] {
		names = append(names, n.name)
	}
	fmt.Fprintf(config, "[%s]\nadditional.namespaces = %s\n", section, strings.Join(names, ","))
	for _, n := range namespaces {
		n.write(config)
	}
}

func (n namespace) write(config *strings.Builder) {
	set := func(key, value string) {
		if value != "" {
			fmt.Fprintf(config, "namespace.%s.%s = %s\n", n.name, key, value)
		}
	}
	set("visible", "true")
	set("search.paths", strings.Join(n.search, ":"))
	// The linker takes one link to each namespace.
	var order []string
	merged := map[string]link{}
	for _, l := range n.links {
		if l.to == n.name || !l.all && len(l.libs) == 0 {
			continue
		}
		earlier, ok := merged[l.to]
		if !ok {
			order = append(order, l.to)
		}
		merged[l.to] = link{libs: slices.Concat(earlier.libs, l.libs), all: earlier.all || l.all}
	}
	set("links", strings.Join(order, ","))
	for _, to := range order {
		if l := merged[to]; l.all {
			set("link."+to+".allow_all_shared_libs", "true")
		} else {
			slices.Sort(l.libs)
			set("link."+to+".shared_libs", strings.Join(slices.Compact(l.libs), ":"))
		}
	}
}

func (in *installer) system(name string, moreLibs ...string) namespace {
	n := namespace{name: name, search: slices.Concat(systemLibs, moreLibs)}
	for _, apex := range in.apexes {
		n.links = append(n.links, link{to: namespaceOf(apex), libs: in.provided(apex)})
	}
	return n
}

// sphal is where the system's programs load the vendor's drivers.
func (in *installer) sphal() namespace { return in.vendor("sphal", defaultNamespace) }

// vendor has a libbinder of its own, for /dev/vndbinder. libbinder_ndk must come from the system, or it would use that one.
func (in *installer) vendor(name, system string) namespace {
	n := namespace{name: name, search: vendorLibs}
	libs := slices.Concat(bionic, llndk, in.readList("/system/etc/llndk.libraries.txt"), in.readList("/system/etc/sanitizer.libraries.txt"))
	vndk := "/apex/com.android.vndk.v" + in.props["ro.vndk.version"]
	hasVNDK := isWord(in.props["ro.vndk.version"]) && in.root.Find(vndk).IsDir()
	if hasVNDK {
		n.search = append(slices.Clone(n.search), vndk+"/${LIB}")
		libs = append(libs, in.readList(vndk+"/etc/llndk.libraries."+in.props["ro.vndk.version"]+".txt")...)
		libs = append(libs, in.readList("/system/etc/vndkcorevariant.libraries.txt")...)
	}
	n.links = in.linksFor(libs, system)
	if !hasVNDK && !in.hasLibrary("/vendor", "libc++.so") {
		n.links = append(n.links, link{to: system, all: true}) // the system's libraries are the only ones there are
	}
	return n
}

func (in *installer) apexNamespace(apex manifest, system string) namespace {
	dir := "/apex/" + apex.Name + "/${LIB}"
	n := namespace{name: namespaceOf(apex), search: []string{dir}, links: in.linksFor(slices.Concat(bionic, apex.Requires), system)}
	if slices.Contains(apex.Requires, ":vndk") {
		vendor := in.vendor(n.name, system)
		n.search, n.links = append(n.search, vendor.search...), append(n.links, vendor.links...)
	}
	return n
}

// linksFor leads each library to the APEX that provides it, or else to the system.
func (in *installer) linksFor(libs []string, system string) (links []link) {
	for _, lib := range libs {
		to := system
		for _, apex := range in.apexes {
			if slices.Contains(apex.Provides, lib) && in.hasLibrary("/apex/"+apex.Name, lib) {
				to = namespaceOf(apex)
			}
		}
		if isWord(lib) {
			links = append(links, link{to: to, libs: []string{lib}})
		}
	}
	return links
}

func namespaceOf(apex manifest) string { return strings.ReplaceAll(apex.Name, ".", "_") }

// provided leaves out bionic, which the runtime APEX keeps in a folder that only the system's links lead to.
func (in *installer) provided(apex manifest) []string {
	return slices.DeleteFunc(slices.Clone(apex.Provides), func(lib string) bool {
		return !isWord(lib) || !in.hasLibrary("/apex/"+apex.Name, lib)
	})
}

func (in *installer) hasLibrary(dir, lib string) bool {
	return in.root.FindLink(dir+"/lib64/"+lib) != nil || in.root.FindLink(dir+"/lib/"+lib) != nil
}

func (in *installer) readList(name string) []string { return strings.Fields(readText(in.root, name)) }

// addAPEXLibraryList tells ART's libnativeloader which libraries Java code may load from each APEX.
func (in *installer) addAPEXLibraryList() {
	var list, jniOnly strings.Builder
	public := in.readList("/system/etc/public.libraries.txt")
	for _, apex := range in.apexes {
		if libs := slices.DeleteFunc(slices.Clone(apex.JNILibs), func(lib string) bool { return !isWord(lib) }); len(libs) > 0 {
			fmt.Fprintf(&list, "jni %s %s\n", namespaceOf(apex), strings.Join(libs, ":"))
			fmt.Fprintf(&jniOnly, "%s %s\n", namespaceOf(apex), strings.Join(libs, ":"))
		}
		if libs := slices.DeleteFunc(in.provided(apex), func(lib string) bool { return !slices.Contains(public, lib) }); len(libs) > 0 {
			fmt.Fprintf(&list, "public %s %s\n", namespaceOf(apex), strings.Join(libs, ":"))
		}
	}
	in.addFile(linkerDir+"/apex.libraries.config.txt", 0o644, list.String())
	in.addFile(linkerDir+"/jni.config.txt", 0o644, jniOnly.String()) // Android 11's form
}

// extendOwnLinkerConfig serves Android 8 to 10, which bring their configuration. It must cover /android too.
func (in *installer) extendOwnLinkerConfig() {
	for name := range in.root.Find("/system/etc").Sorted() {
		if !strings.HasPrefix(name, "ld.config.") || !isWord(name) {
			continue
		}
		var config strings.Builder
		for line := range strings.Lines(readText(in.root, "/system/etc/"+name)) {
			key, dir, ok := strings.Cut(line, "=")
			if ok && strings.HasPrefix(key, "dir.") && !strings.Contains(dir, "/data") {
				fmt.Fprintf(&config, "%s= %s%s\n", key, mountPoint, strings.TrimSpace(dir))
			}
			config.WriteString(line)
		}
		in.addFile("/system/etc/"+name, 0o644, config.String())
	}
}
