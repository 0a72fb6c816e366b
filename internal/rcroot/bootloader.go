package rcroot

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/rc/printable"
)

const (
	hardware     = "ro.hardware"
	bootHardware = "ro.boot.hardware"
	platform     = "ro.boot.hardware.platform"
	fstabSuffix  = "ro.boot.fstab_suffix"
	slotSuffix   = "ro.boot.slot_suffix"
	vndkVersion  = "ro.vndk.version"
)

// workOutBootloader returns the properties that pick the board's scripts and fstab, and adds them to f.Properties.
func (f *Firmware) workOutBootloader() rc.Properties {
	found := rc.Properties{}
	set := func(name, value, from string) {
		if f.Properties[name] != "" || value == "" || sysprop.CheckInitial(name, value) != nil {
			return
		}
		found[name], f.Properties[name] = value, value
		if from != "" {
			f.notef("%s is %s, going by %s", name, value, from)
		}
	}
	cmdline := f.readCmdline()
	set(hardware, f.Properties[bootHardware], "")
	set(hardware, cmdline[bootHardware], "the boot image's command line")
	set(platform, cmdline[platform], "the boot image's command line")
	set(fstabSuffix, cmdline[fstabSuffix], "the boot image's command line")
	if f.Properties[hardware] == "" {
		board, from := f.pickBoard()
		set(hardware, board, from)
	}
	set(bootHardware, f.Properties[hardware], "")

	for _, name := range []string{platform, fstabSuffix} {
		values := f.fits(name)
		switch soc := f.Properties["ro.board.platform"]; {
		case len(values) == 1:
			set(name, values[0], "the names of its files")
		case slices.Contains(values, soc):
			set(name, soc, "ro.board.platform")
		case len(values) > 1:
			f.notef("%v", ask(name, values))
		}
	}
	for name, data := range f.Files {
		if strings.HasPrefix(path.Base(name), "fstab") && strings.Contains(string(data), "slotselect") {
			set(slotSuffix, "_a", "")
		}
	}
	// A generic system image reboots unless the vendor has set this.
	if f.mentions("${" + vndkVersion + ":-nodef}") {
		set(vndkVersion, f.Properties["ro.build.version.sdk"], "ro.build.version.sdk")
	}
	return found
}

func (f *Firmware) notef(format string, args ...any) {
	f.Notes = append(f.Notes, printable.String(fmt.Sprintf(format, args...)))
}

func ask(name string, values []string) error {
	return fmt.Errorf("%s is not known, so the files that it picks would be skipped; give --prop %[1]s=VALUE, one of: %s",
		name, printable.String(strings.Join(values, ", ")))
}

var cmdlineOption = regexp.MustCompile(`androidboot\.([a-z_.]+) ?= ?"?([\w.-]+)`)

// readCmdline finds androidboot.* in the notes that unpackers leave beside a boot image's parts.
func (f *Firmware) readCmdline() rc.Properties {
	const largestNote = 64 << 10
	props := rc.Properties{}
	for _, dir := range []string{"boot", "vendor_boot"} {
		entries, _ := os.ReadDir(filepath.Join(f.dir, dir)) // most firmwares come without
		for _, entry := range entries {
			if info, err := entry.Info(); err != nil || !info.Mode().IsRegular() || info.Size() > largestNote {
				continue
			}
			text, _ := limit.Text.ReadFile(filepath.Join(f.dir, dir, entry.Name()))
			for _, match := range cmdlineOption.FindAllStringSubmatch(string(text), -1) {
				props["ro.boot."+match[1]] = cmp.Or(props["ro.boot."+match[1]], match[2])
			}
		}
	}
	return props
}

// pickBoard chooses among the boards that have a script, or else an fstab. If it cannot, it sets f.Unsure.
func (f *Firmware) pickBoard() (board, from string) {
	imports, fstabs := f.paths()
	boards := f.boards(imports)
	if len(boards) == 0 {
		boards = f.boards(fstabs)
	}
	for _, name := range []string{"ro.product.board", "ro.product.vendor.device", "ro.product.device", "ro.build.product"} {
		if slices.Contains(boards, f.Properties[name]) {
			return f.Properties[name], name
		}
	}
	withFstab := slices.DeleteFunc(slices.Clone(boards), func(board string) bool {
		return !f.has("/vendor/etc/fstab."+board) && !f.has("/fstab."+board)
	})
	switch {
	case len(boards) == 1:
		return boards[0], "the only board that it has files for"
	case len(withFstab) == 1:
		return withFstab[0], "the only board that has an fstab"
	case slices.Contains(boards, f.Properties["ro.board.platform"]):
		return f.Properties["ro.board.platform"], "ro.board.platform"
	case len(boards) > 1:
		f.Unsure = ask(hardware, boards)
	}
	return "", ""
}

// boards returns the values of ro.hardware for which one of the paths names a file that nothing else imports.
func (f *Firmware) boards(paths []string) []string {
	imports, _ := f.paths()
	imported := map[string]bool{}
	for _, name := range imports {
		if name, err := sysprop.Expand(name, f.Properties.Get); err == nil {
			imported[path.Base(name)] = true
		}
	}
	var boards []string
	for _, name := range paths {
		name = strings.ReplaceAll(name, "${"+bootHardware+"}", "${"+hardware+"}")
		for board, file := range f.matches(name, hardware) {
			if !imported[path.Base(file)] && isBoardName(board) {
				boards = append(boards, board)
			}
		}
	}
	slices.Sort(boards)
	return slices.Compact(boards)
}

// isBoardName rules out the init.NAME.rc that Android itself has, and a board's further ones such as init.NAME.usb.rc.
func isBoardName(name string) bool {
	android := []string{"environ", "no_zygote", "postinstall", "recovery", "trace", "usb"}
	return !strings.Contains(name, ".") && !strings.HasPrefix(name, "zygote") && !slices.Contains(android, name)
}

// fits returns the values of an unset property under which every path that depends on it, and can name a file, does.
func (f *Firmware) fits(property string) []string {
	imports, fstabs := f.paths()
	var common map[string]string
	for _, name := range slices.Concat(imports, fstabs) {
		values := f.matches(name, property)
		if common == nil && len(values) > 0 {
			common = values
		} else if len(values) > 0 {
			maps.DeleteFunc(common, func(value, _ string) bool { return values[value] == "" })
		}
	}
	return slices.Sorted(maps.Keys(common))
}

// matches returns, by the value that an unset property would need, the files that a path with it could name.
func (f *Firmware) matches(name, property string) map[string]string {
	const hole = "\x00"
	expanded, err := sysprop.Expand(name, func(other string) string {
		if other == property && f.Properties[other] == "" {
			return hole
		}
		return f.Properties[other]
	})
	before, after, ok := strings.Cut(path.Join("/", expanded), hole)
	if err != nil || !ok {
		return nil
	}
	files := map[string]string{}
	for file := range f.Files {
		rest, starts := strings.CutPrefix(file, before)
		if value, ends := strings.CutSuffix(rest, after); starts && ends && value != "" && !strings.Contains(value, "/") {
			files[value] = file
		}
	}
	return files
}

// paths returns what the scripts import and which fstabs they read, with nothing expanded.
func (f *Firmware) paths() (imports, fstabs []string) {
	if !f.hasTopScript() {
		imports = append(imports, "/vendor/etc/init/hw/init.${"+hardware+"}.rc") // as the stock one does
	}
	for _, sections := range f.sections {
		for _, s := range sections {
			if s.Keyword == "import" {
				imports = append(imports, s.Args...)
			}
			for _, c := range s.Body {
				if m, err := fstab.ParseMountAll(c.Args); c.Keyword == "mount_all" && err == nil {
					fstabs = append(fstabs, cmp.Or(m.Fstab, f.defaultFstab()))
				}
			}
		}
	}
	return imports, fstabs
}

// defaultFstab returns the path of the fstab for a mount_all that names none, in terms of the property that picks it.
func (f *Firmware) defaultFstab() string {
	property := fstabSuffix
	for _, known := range []string{platform, hardware} {
		if f.has("/vendor/etc/fstab." + f.Properties[known]) {
			property = known
		}
	}
	return "/vendor/etc/fstab.${" + property + "}"
}

// SkippedBoard asks for ro.hardware if the loose scripts in dir would pick a board's by it, and is nil otherwise.
func SkippedBoard(dir string, given map[string]string) error {
	f := &Firmware{Files: map[string][]byte{}, Properties: given, sections: map[string][]syntax.Section{}}
	entries, _ := os.ReadDir(dir) // whoever boots from it reports that
	for _, entry := range entries {
		if name := entry.Name(); path.Ext(name) == ".rc" {
			data, _ := limit.Text.ReadFile(filepath.Join(dir, name))
			f.Files["/"+name], f.Files[topScripts+"/"+name] = data, data
			f.sections[name], _ = syntax.Parse(name, data)
		}
	}
	imports, _ := f.paths()
	if boards := f.boards(imports); len(boards) > 0 && given[bootHardware] == "" {
		return ask(hardware, boards)
	}
	return nil
}
