package android

import (
	"io/fs"
	"slices"

	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

// addDaemons sets up those of our own programs that only a tree has a use for.
// defined are the services of the guest and of the tree, by name.
func (in *installer) addDaemons(defined []string) {
	// Ours takes the place of the tree's, which aborts without an SELinux policy, whichever script starts it.
	const vndservicemanager = "/vendor/bin/vndservicemanager"
	in.addFile(vndservicemanager, fs.ModeSymlink|0o777, "/system/bin/vndservicemanager")
	if !slices.Contains(defined, "vndservicemanager") {
		in.section("service", "vndservicemanager", vndservicemanager, "/dev/vndbinder")
		in.line("class", idleClass)
		in.line("disabled")
		in.addStockLabel()
		in.line("user", "system")
		in.line("group", "system", "readproc")
	}
	in.section("on", "property:sys.boot_completed=1") // its clients wait for it, and the boot has no use for it
	in.line("start", "vndservicemanager")

	// With a limit, the kernel waits for crash_log, so a crash is in the log by the time that its parent hears of it.
	in.section("on", "early-init")
	in.line("write", "/proc/sys/kernel/core_pipe_limit", "16")
	in.line("write", "/proc/sys/kernel/core_pattern", "|/system/bin/crash_log %P %I %s %e")
}

func serviceNames(ours []*rc.Service, trees []syntax.Section) (names []string) {
	for _, s := range ours {
		names = append(names, s.Name)
	}
	for _, s := range trees {
		names = append(names, s.Args[0])
	}
	return names
}
