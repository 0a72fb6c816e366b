package android

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/dialectname"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/rc"
)

// A release's number does not tell its dialect of binder, since betas and quarterly releases
// share one. libbinder.so does: it exports a function for each of servicemanager's methods.

// A mark is one thing in which the dialects' libraries differ: a method, or one of the constants below.
type mark string

const (
	workSource         mark = "a work source in calls"
	versionedStability mark = "a version in stabilities"
	serviceMetadata    mark = "ServiceWithMetadata"
	asUnion            mark = " as a union" // follows a method that returns android.os.Service
)

// symbolMarks are the marks that are no methods, by the start of a C++ symbol.
var symbolMarks = map[string]mark{
	"_ZN7android14IPCThreadState23setCallingWorkSourceUid": workSource,
	"_ZN7android8internal9Stability8Category":              versionedStability,
	"_ZN7android2os19ServiceWithMetadata":                  serviceMetadata,
}

// changes say how each dialect differs from the one before it.
var changes = []struct {
	dialect        string
	added, removed []mark
}{
	{dialect: dialectname.Android9},
	{dialect: dialectname.Android10, added: []mark{workSource}},
	{dialect: dialectname.Android11, added: []mark{
		"getService", "checkService", "addService", "listServices", "registerForNotifications", "unregisterForNotifications",
		"isDeclared", "registerClientCallback", "tryUnregisterService",
	}},
	{dialect: dialectname.Android12, added: []mark{versionedStability, "getDeclaredInstances", "updatableViaApex", "getServiceDebugInfo"}},
	{dialect: dialectname.Android13, added: []mark{"getConnectionInfo"}, removed: []mark{versionedStability}},
	{dialect: dialectname.Android14, added: []mark{"getUpdatableNames"}},
	{dialectname.Android15QPR1Beta, []mark{"getService" + asUnion, "checkService" + asUnion}, []mark{"getService", "checkService"}},
	{dialectname.Android15QPR1, []mark{"getService", "getService2" + asUnion}, []mark{"getService" + asUnion}},
	{dialect: dialectname.Android15QPR2, added: []mark{serviceMetadata}},
	{dialectname.Android16, []mark{"checkService", "checkService2" + asUnion}, []mark{"checkService" + asUnion}},
}

// lastMethod follows all the others in Android 16's later releases, and so renumbers none.
const lastMethod = "checkServiceAccess"

// methodSymbol matches a function of android::os::BpServiceManager: the length of its name, and the name with its parameters.
var methodSymbol = regexp.MustCompile(`\x00_ZN7android2os16BpServiceManager(\d{1,2})(\w+)`)

// readMarks returns nil for a file that is no libbinder. The names of a library's symbols are plain strings near its start.
func readMarks(library string) map[mark]bool {
	if !strings.Contains(library, "\x00_ZN7android21defaultServiceManagerEv\x00") {
		return nil
	}
	marks := map[mark]bool{}
	for symbol, m := range symbolMarks {
		if strings.Contains(library, "\x00"+symbol) {
			marks[m] = true
		}
	}
	for _, match := range methodSymbol.FindAllStringSubmatch(library, -1) {
		length, _ := strconv.Atoi(match[1]) // it is one digit or two
		method := mark(match[2][:min(length, len(match[2]))])
		if strings.HasSuffix(match[2], "_7ServiceE") { // the type of its last parameter, which takes the result
			method += asUnion
		}
		marks[method] = true
	}
	delete(marks, lastMethod)
	// A library that has stabilities has AIDL's methods too, even if it does not export them.
	if marks[workSource] && len(marks) == 1 && strings.Contains(library, "\x00_ZN7android8internal9Stability") {
		return nil
	}
	return marks
}

// nearestDialect returns the dialect with those marks. If there is none, it returns the nearest, and how the marks differ from that.
func nearestDialect(marks map[mark]bool) (nearest string, differences []string) {
	known := map[mark]bool{}
	for _, change := range changes {
		for _, m := range change.removed {
			delete(known, m)
		}
		for _, m := range change.added {
			known[m] = true
		}
		these := slices.Concat(listMissing("has ", marks, known), listMissing("lacks ", known, marks))
		if nearest == "" || len(these) <= len(differences) {
			nearest, differences = change.dialect, these
		}
	}
	return nearest, differences
}

// listMissing names, each after the verb, those of the marks that are not among the others.
func listMissing(verb string, marks, others map[mark]bool) (phrases []string) {
	for _, m := range slices.Sorted(maps.Keys(marks)) {
		if !others[m] {
			phrases = append(phrases, verb+string(m))
		}
	}
	return phrases
}

// firstDialect returns that of the first release with an API level. It is a guess, for a tree whose libbinder does not tell.
func firstDialect(sdk int) string {
	switch {
	case sdk <= 0:
		return ""
	case sdk <= 28:
		return dialectname.Android9
	case sdk == 29:
		return dialectname.Android10
	case sdk == 30:
		return dialectname.Android11
	case sdk <= 32:
		return dialectname.Android12
	case sdk == 33:
		return dialectname.Android13
	case sdk <= 35:
		return dialectname.Android14
	}
	return dialectname.Android16
}

// findDialects notes what the system's libbinder speaks, and the vendor's, which may be from an earlier release.
func (t *Tree) findDialects(root *filetree.File, props rc.Properties) {
	t.Dialect = t.dialectOf(root, dialectname.SystemProperty, t.SDK, "/system/${LIB}")

	vndk := props["ro.vndk.version"]
	level, err := strconv.Atoi(vndk)
	if err != nil {
		level, _ = strconv.Atoi(props["ro.vendor.build.version.sdk"]) // 0 if that is not set either
	}
	if level == t.SDK {
		level = 0 // the system's library is the better guide
	}
	t.VendorDialect = t.dialectOf(root, dialectname.VendorProperty, level,
		"/vendor/${LIB}", "/apex/com.android.vndk.v"+vndk+"/${LIB}", "/system/${LIB}/vndk-"+vndk)
}

// dialectOf asks the first libbinder in those folders, and warns if its dialect is not known.
func (t *Tree) dialectOf(root *filetree.File, property string, sdk int, dirs ...string) string {
	name := findLibrary(root, "libbinder.so", dirs...)
	if name == "" {
		return firstDialect(sdk)
	}
	dialect, why := firstDialect(sdk), "its symbols do not name servicemanager's methods"
	if marks := readMarks(readText(root, name)); marks != nil {
		var differences []string
		if dialect, differences = nearestDialect(marks); len(differences) == 0 {
			return dialect
		}
		const shown = 6
		why = fmt.Sprintf("unlike the dialect %s, it %s", dialect, strings.Join(differences[:min(len(differences), shown)], ", "))
	}
	t.Warnings = append(t.Warnings, fmt.Sprintf("%q speaks a dialect of binder that zygoboot does not know, so its programs may find no service: %s; "+
		"to try a dialect of your choice, set the property %s", name, why, property))
	return dialect
}

// findLibrary returns the path of a library in the first of the folders that has it, or "". It prefers the 64-bit one.
func findLibrary(root *filetree.File, library string, dirs ...string) string {
	for _, dir := range dirs {
		for _, lib := range []string{"lib64", "lib"} {
			if name := path.Join(strings.Replace(dir, "${LIB}", lib, 1), library); root.Find(name).IsRegular() {
				return name
			}
		}
	}
	return ""
}
