package android

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

const (
	artAPEX    = "/apex/com.android.art"
	javaZygote = "zygote_java"

	memfdSDK      = 28 // from which ART does without ashmem
	compilingSDK  = 28 // up to which ART compiles what it is given
	socketListSDK = 26 // from which a zygote may hold a socket named webview_zygote
)

// Advice for the user of a tree that needs ashmem, on a kernel without it.
const (
	ashmemAdvice   = "this Android's Java " + needsOldKernel
	needsOldKernel = `needs /dev/ashmem, which Linux dropped in 5.18; ` +
		`give the target Debian 11's kernel, by a kernel block with suite = "bullseye" and a Debian mirror's URL in mirror`
)

// bootJars are the boot class path of Android 5 to 11, for a tree that has lost the script that states it.
var bootJars = []string{
	"core-oj", "core-libart", "core-icu4j", "conscrypt", "okhttp", "core-junit", "legacy-test", "bouncycastle", "apache-xml",
	"ext", "framework", "framework2", "telephony-common", "voip-common", "ims-common", "mms-common", "android.policy",
}

var bootJarFolders = []string{artAPEX + "/javalib", runtimeAPEX + "/javalib", "/apex/com.android.conscrypt/javalib", "/system/framework"}

func hasART(root *filetree.File) bool {
	for _, dir := range []string{artAPEX, runtimeAPEX, "/system"} {
		if root.Find(dir+"/lib64/libart.so") != nil || root.Find(dir+"/lib/libart.so") != nil {
			return true
		}
	}
	return false
}

func needsAshmem(root *filetree.File, sdk int) bool {
	return hasART(root) && sdk != 0 && sdk < memfdSDK
}

// setClassPaths does the work of derive_classpath. It leaves out the jars that the tree lacks.
func (in *installer) setClassPaths(env map[string]string) {
	paths := in.readClassPaths()
	for _, variable := range classPathVariables {
		if len(paths[variable]) == 0 && env[variable] != "" {
			paths[variable] = strings.Split(env[variable], ":")
		}
	}
	if len(paths["BOOTCLASSPATH"]) == 0 {
		for _, jar := range bootJars {
			for _, dir := range bootJarFolders {
				paths["BOOTCLASSPATH"] = append(paths["BOOTCLASSPATH"], path.Join(dir, jar+".jar"))
			}
		}
	}
	for variable, jars := range paths {
		jars = slices.DeleteFunc(jars, func(jar string) bool { return in.root.Find(jar) == nil })
		delete(env, variable)
		if len(jars) > 0 {
			env[variable] = strings.Join(jars, ":")
		}
	}
}

// classPathVariables are in the order of their numbers in classpaths.proto, from 1.
var classPathVariables = []string{"BOOTCLASSPATH", "SYSTEMSERVERCLASSPATH", "DEX2OATBOOTCLASSPATH", "STANDALONE_SYSTEMSERVER_JARS"}

// readClassPaths reads the lists of Android 12 and later: ART's first, then the system's, then the other APEXes'.
func (in *installer) readClassPaths() map[string][]string {
	dirs := []string{artAPEX, "/system"}
	for _, apex := range in.apexes {
		if dir := "/apex/" + apex.Name; dir != artAPEX {
			dirs = append(dirs, dir)
		}
	}
	paths := map[string][]string{}
	for _, dir := range dirs {
		for _, name := range []string{"bootclasspath.pb", "systemserverclasspath.pb"} {
			list, _ := parseMessage([]byte(readText(in.root, dir+"/etc/classpaths/"+name))) // a damaged list adds nothing
			for _, entry := range list.texts(1) {
				jar, _ := parseMessage([]byte(entry))
				if kind := jar.one(2).number; kind >= 1 && kind <= uint64(len(classPathVariables)) && in.isForThisRelease(jar) {
					variable := classPathVariables[kind-1]
					paths[variable] = append(paths[variable], jar.one(1).text)
				}
			}
		}
	}
	return paths
}

// isForThisRelease heeds the range of SDK levels that an updatable APEX may give a jar.
func (in *installer) isForThisRelease(jar message) bool {
	least, leastErr := strconv.Atoi(jar.one(3).text)
	most, mostErr := strconv.Atoi(jar.one(4).text)
	return (leastErr != nil || in.sdk >= least) && (mostErr != nil || in.sdk <= most)
}

func (in *installer) addJava() {
	if in.guest.HasAshmem {
		in.section("on", "init")
		in.line("chmod", "0666", "/dev/ashmem")
	}
	if !hasART(in.root) {
		return
	}
	in.section("on", "post-fs-data")
	in.line("mkdir", "/data/dalvik-cache", "0771", "root", "root")
	for _, isa := range []string{"arm", "arm64", "x86", "x86_64"} {
		in.line("mkdir", "/data/dalvik-cache/"+isa, "0711", "root", "root")
	}

	if in.sdk > compilingSDK {
		in.addJavaZygote("")
		return
	}
	// At each boot an old ART would copy its boot image, or spend many minutes compiling one.
	options := " -Xnoimage-dex2oat -Xnodex2oat"
	if in.hasBootImage() {
		options = " -Xnorelocate"
	}
	for _, name := range []string{"dalvikvm", "dalvikvm32", "dalvikvm64"} {
		if in.root.Find("/system/bin/"+name) != nil {
			in.addJavaScript(name, fmt.Sprintf(`%sexec %s/system/bin/%s%s "$@"`, ownDalvikCache, mountPoint, name, options))
		}
	}
	in.addJavaZygote(options)
}

// ownDalvikCache is for an old ART, which refuses a dex file if another user's run has left an entry for it in the cache.
const ownDalvikCache = `[ "$ANDROID_DATA" != /data ] || export ANDROID_DATA=/tmp/art-$(id -u)
mkdir -p "$ANDROID_DATA/dalvik-cache"
`

func (in *installer) lacksAshmem() bool { return needsAshmem(in.root, in.sdk) && !in.guest.HasAshmem }

func (in *installer) hasBootImage() bool {
	for _, isa := range in.root.Find("/system/framework").Sorted() {
		if isa.Find("boot.art") != nil && isa.Find("boot.oat") != nil {
			return true
		}
	}
	return false
}

// addJavaScript adds a shell script that starts ART, or says why it cannot.
func (in *installer) addJavaScript(name, commands string) {
	if in.lacksAshmem() {
		commands = fmt.Sprintf("why='%s'\nlog -p e -t %s \"$why\"\necho \"%[2]s: $why\" >&2\nexit 1",
			strings.ReplaceAll(ashmemAdvice, "'", `'\''`), name)
	}
	in.addFile("/system/bin/"+name, 0o755, "#!/system/bin/sh\n"+commands+"\n")
}

// addZygoteGroups makes the cgroups that an old zygote puts its children in.
func (in *installer) addZygoteGroups() {
	const unifiedSDK, flatCPUGroupsSDK = 30, 22
	if in.sdk >= unifiedSDK {
		return
	}
	in.section("on", "init")
	in.line("mount", "cgroup", "none", "/acct", "cpuacct")
	if in.sdk < flatCPUGroupsSDK {
		for _, group := range []string{"/dev/cpuctl/apps", "/dev/cpuctl/apps/bg_non_interactive"} {
			in.line("mkdir", group)
			in.line("chmod", "0666", group+"/tasks")
		}
	}
}

// addJavaZygote defines the tree's own zygote as a service, beside ours.
func (in *installer) addJavaZygote(options string) {
	program := "/system/bin/app_process64"
	if in.root.Find(program) == nil {
		program = "/system/bin/app_process32"
	}
	if in.root.Find(program) == nil {
		return
	}
	in.addZygoteGroups()
	// A newer zygote aborts at a fork if it holds a socket whose name it does not know.
	socket := javaZygote
	if in.sdk >= socketListSDK {
		socket = "webview_zygote"
		in.section("on", "init")
		in.line("symlink", socket, "/dev/socket/"+javaZygote)
	}
	// From Android 10 on, any zygote but the primary takes the secondary's sockets, whatever --socket-name says.
	var commands strings.Builder
	for _, alias := range []string{javaZygote, "zygote_secondary", "usap_pool_secondary"} {
		fmt.Fprintf(&commands, "export ANDROID_SOCKET_%s=$ANDROID_SOCKET_%s\n", alias, socket)
	}
	fmt.Fprintf(&commands, "exec %s -Xzygote%s /system/bin --zygote --socket-name=%s", mountPoint+program, options, javaZygote)
	in.addJavaScript(javaZygote, commands.String())

	in.section("service", javaZygote, "/system/bin/"+javaZygote)
	in.line("class", idleClass)
	in.line("disabled")
	in.line("user", "root")
	in.line("group", "root", "readproc")
	in.line("socket", socket, "stream+listen", "660", "root", "system") // so that a request can wait while it preloads
}
