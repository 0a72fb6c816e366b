package android

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

// idleClass is the class of the tree's services. No stock script starts it.
const idleClass = "android"

// scriptFolders are in the order in which Android reads them.
var scriptFolders = []string{
	"/", "/system/etc/init/hw", "/vendor/etc/init/hw",
	"/system/etc/init", "/system_ext/etc/init", "/vendor/etc/init", "/odm/etc/init", "/product/etc/init",
}

// addServices defines each service of the tree that the guest has none of that name for.
func (in *installer) addServices() error {
	props, _ := rc.BootProperties(in.guest.Files, "")
	ours, err := rc.Load(in.guest.Files, props.Get)
	if err != nil {
		return err
	}
	services := slices.DeleteFunc(in.readServices(), func(s syntax.Section) bool {
		return slices.ContainsFunc(ours.Services, func(our *rc.Service) bool { return our.Name == s.Args[0] })
	})
	in.keepMemfd(ours.Actions)
	ids := in.readAccounts()
	for _, s := range services {
		in.addService(s, ids)
	}
	in.addDaemons(serviceNames(ours.Services, services))

	if in.root.Find("/system/bin/hwservicemanager") == nil {
		return nil
	}
	// It asks the kernel for each caller's SELinux context, though it needs no policy.
	in.Cmdline = "security=selinux"
	if slices.ContainsFunc(services, func(s syntax.Section) bool { return s.Args[0] == "hwservicemanager" }) {
		// Its clients wait until it is ready, and the boot has no use for it.
		in.section("on", "property:sys.boot_completed=1")
		in.line("start", "hwservicemanager")
	}
	return nil
}

// addService leaves out the options by which a service would start unasked or take the
// system with it, and those that speak of apexd, or of a policy that the guest lacks.
func (in *installer) addService(s syntax.Section, ids map[string]string) {
	in.section(s.Words()...)
	in.script.WriteString("    # from " + strconv.Quote(s.Pos.String()) + "\n")
	in.line("class", idleClass)
	in.line("disabled")
	in.addStockLabel()
	for _, option := range s.Body {
		words := option.Words()
		switch option.Keyword {
		case "class", "disabled", "override", "critical", "reboot_on_failure", "keycodes", "shutdown", "updatable":
			continue
		case "seclabel":
			if in.guest.Policy != TreePolicy {
				continue
			}
		case "writepid":
			// These groups divide another machine's processors, and only the tree's actions make them.
			words = slices.DeleteFunc(words, func(file string) bool { return path.Base(file) == "tasks" })
			if len(words) == 1 {
				continue
			}
		case "onrestart":
			if len(words) < 2 || words[1] != "setprop" {
				continue
			}
		case "user", "group", "socket":
			if option.Keyword == "socket" && in.guest.Policy != TreePolicy {
				words = words[:min(len(words), 6)] // its label is the seventh
			}
			for i, word := range words {
				if id, ok := ids[word]; ok && (option.Keyword != "socket" || i > 3) {
					words[i] = id
				}
			}
		}
		in.line(words...)
	}
}

// addStockLabel runs a service unconfined under the stock policy, which has no domain for a tree's daemons.
func (in *installer) addStockLabel() {
	if in.guest.Policy == StockPolicy {
		in.line("seclabel", selabel.Shell)
	}
}

// readServices returns the first service of each name, unless a later one overrides it.
func (in *installer) readServices() (services []syntax.Section) {
	index := map[string]int{}
	for _, script := range in.scripts() {
		for _, s := range in.readScript(script) {
			if s.Keyword != "service" || len(s.Args) < 2 || s.Args[0] == javaZygote {
				continue
			}
			i, known := index[s.Args[0]]
			if !known {
				index[s.Args[0]], services = len(services), append(services, s)
			} else if slices.ContainsFunc(s.Body, func(option rc.Statement) bool { return option.Keyword == "override" }) {
				services[i] = s
			}
		}
	}
	return services
}

// scripts ends with those of other boot modes, such as MediaTek's factory_init.rc, which define the usual services in their own way.
func (in *installer) scripts() (scripts []string) {
	var otherModes []string
	for _, dir := range scriptFolders {
		for name := range in.root.Find(dir).Sorted() {
			switch {
			case path.Ext(name) != ".rc", strings.HasPrefix(name, "ueventd"), strings.HasPrefix(name, "init.recovery."):
			case path.Base(dir) != "init" && !strings.HasPrefix(name, "init"):
				otherModes = append(otherModes, path.Join(dir, name))
			default:
				scripts = append(scripts, path.Join(dir, name))
			}
		}
	}
	for _, apex := range in.apexes {
		scripts = append(scripts, in.apexScripts("/apex/"+apex.Name+"/etc")...)
	}
	return append(scripts, otherModes...)
}

// apexScripts picks, of NAME.rc, NAME.32rc and so on, the one for the newest release that is not newer than the tree.
func (in *installer) apexScripts(dir string) (scripts []string) {
	const plain = 0
	chosen, levels := map[string]int{}, map[string]int{}
	for name := range in.root.Find(dir).Sorted() {
		ext := path.Ext(name)
		digits, isScript := strings.CutSuffix(strings.TrimPrefix(ext, "."), "rc")
		level, err := strconv.Atoi(digits)
		if digits == "" {
			level, err = plain, nil
		}
		if !isScript || err != nil || level > in.sdk {
			continue
		}
		base := strings.TrimSuffix(name, ext)
		if i, ok := chosen[base]; !ok {
			chosen[base], levels[base], scripts = len(scripts), level, append(scripts, path.Join(dir, name))
		} else if level > levels[base] {
			levels[base], scripts[i] = level, path.Join(dir, name)
		}
	}
	return scripts
}

// readAccounts returns the ids of the users and groups that the tree's maker has added to Android's.
func (in *installer) readAccounts() map[string]string {
	ids := map[string]string{}
	for _, partition := range []string{"system", "system_ext", "vendor", "odm", "product"} {
		for line := range strings.Lines(readText(in.root, partition+"/etc/passwd") + "\n" + readText(in.root, partition+"/etc/group")) {
			if fields := strings.Split(line, ":"); len(fields) > 2 && strings.HasPrefix(fields[0], partition+"_") {
				ids[fields[0]] = fields[2]
			}
		}
	}
	return ids
}
