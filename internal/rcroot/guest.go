package rcroot

import (
	"bytes"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
)

// machinePrefixes start the properties that describe the machine or steer our own daemons. A firmware's values for them are not set.
var machinePrefixes = []string{
	"ro.product.cpu.abi", "ro.system.product.cpu.abi", "ro.adb.", "ro.console.", "ro.android.", "ro.crypto.state", "ro.factorytest",
	"ro.boot.boot_devices", "ro.boot.init_rc", "ro.boot.net", "ro.boot.userdata", "ro.property_service.", "sys.boot_completed",
}

// GuestProperties returns those that a guest is to start with.
func (f *Firmware) GuestProperties() map[string]string {
	props := maps.Clone(f.Properties)
	maps.DeleteFunc(props, func(name, value string) bool {
		return value == "unknown" && !strings.HasPrefix(name, "ro.product.") || // init's own default
			slices.ContainsFunc(machinePrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
	})
	if props["ro.zygote"] == "" && f.hasTopScript() && !f.mentions("${ro.zygote}") && !f.mentions("zygote_secondary") {
		props["ro.zygote"] = "zygote64" // or system_server would wait for a second one
	}
	return props
}

func (f *Firmware) mentions(text string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(f.Files)), func(data []byte) bool { return bytes.Contains(data, []byte(text)) })
}

// GuestFiles returns what to lay over an image that has the stock scripts. The firmware's
// top-level scripts replace the stock ones, and our daemons keep their own.
func (f *Firmware) GuestFiles(stock fs.FS) map[string][]byte {
	files := f.withTopScripts(stock)
	for name, data := range f.Files {
		ours, err := fs.ReadFile(stock, name[1:])
		if err != nil || path.Dir(name) == topScripts {
			continue
		}
		delete(files, name)
		if name == "/system/etc/ueventd.rc" {
			files["/ueventd.rc"] = slices.Concat(data, []byte("\n"), files["/ueventd.rc"]) // which ueventd reads after ours
		} else if path.Ext(name) == ".rc" {
			files[strings.TrimSuffix(name, ".rc")+".firmware.rc"] = withoutServicesOf(ours, data)
		}
	}
	return files
}

// withTopScripts returns the firmware's files, with an old release's init.rc also where init now looks for it.
func (f *Firmware) withTopScripts(stock fs.FS) map[string][]byte {
	files := maps.Clone(f.Files)
	if f.has(topScript) || !f.has(rootScript) {
		return files
	}
	files[topScript] = []byte("import " + rootScript + "\n")
	zygotes, _ := fs.Glob(stock, topScripts[1:]+"/init.zygote*.rc") // fails only for a bad pattern
	for _, name := range zygotes {
		if inRoot := "/" + path.Base(name); !f.has(inRoot) {
			files[inRoot] = []byte("import /" + name + "\n")
		}
	}
	return files
}

// withoutServicesOf blanks each service of a script that runs a program which ours has a service for. Lines keep their numbers.
func withoutServicesOf(ours, script []byte) []byte {
	isService := func(s syntax.Section) bool { return s.Keyword == "service" && len(s.Args) > 1 }
	text, err := textfile.Decode(script)
	if err != nil {
		return script
	}
	lines := slices.Collect(bytes.Lines(text))
	own, _ := syntax.Parse("", ours)
	sections, _ := syntax.Parse("", text)
	for i, s := range sections {
		isRival := func(our syntax.Section) bool {
			return isService(our) && (our.Args[0] == s.Args[0] || our.Args[1] == s.Args[1])
		}
		if !isService(s) || !slices.ContainsFunc(own, isRival) {
			continue
		}
		end := len(lines)
		if i+1 < len(sections) {
			end = sections[i+1].Pos.Line - 1
		}
		for line := s.Pos.Line - 1; line < end; line++ {
			lines[line] = []byte("\n")
		}
	}
	return bytes.Join(lines, nil)
}
