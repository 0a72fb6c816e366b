// Package rcroot takes from an extracted firmware what init reads: the scripts,
// fstabs and properties of all its partitions.
//
//	if rcroot.IsFirmware(dir) {
//		f, err := rcroot.Open(dir, given)
//		...
//		files := f.GuestFiles(stock.FS)
//	}
//
// On a device the bootloader says which board it is. Here that is worked out from the files.
package rcroot

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

const (
	topScripts = "/system/etc/init/hw"
	topScript  = topScripts + "/init.rc"
	rootScript = "/init.rc" // the top script up to Android 10

	// maxTotalSize is many times what a phone has, and keeps a wrong folder out of memory.
	maxTotalSize = 64 << 20
)

// A Firmware is what init would read of one.
type Firmware struct {
	Files map[string][]byte // by path on the device
	// Properties are those of its files, with the bootloader's and the user's over them.
	Properties rc.Properties
	Notes      []string // what was worked out or could not be, each a line for the user
	// Unsure asks for ro.hardware, if the firmware has several boards' scripts and does not say which is meant.
	Unsure error

	dir          string
	parts        []firmware.Part
	sections     map[string][]syntax.Section // of each script
	fileProblems rc.Problems                 // in its property files
}

// IsFirmware reports whether dir holds partitions, as opposed to loose scripts or sources.
func IsFirmware(dir string) bool {
	return slices.ContainsFunc(findParts(dir), func(p firmware.Part) bool {
		has := func(name string) bool {
			_, err := os.Stat(filepath.Join(dir, p.Dir, name))
			return err == nil
		}
		if p.Dir == "." {
			return p.Name != firmware.Root && has("etc/init") && !has("init.rc")
		}
		return has("etc/init") || has("build.prop")
	})
}

func findParts(dir string) []firmware.Part { return firmware.Find(os.DirFS(dir), path.Base(dir)) }

// Open reads the firmware in dir. given are the user's properties, which are not worked out again.
func Open(dir string, given map[string]string) (*Firmware, error) {
	root, err := firmware.Open(dir)
	if err != nil {
		return nil, err
	}
	f := &Firmware{Files: map[string][]byte{}, dir: dir, parts: findParts(dir), sections: map[string][]syntax.Section{}}
	if err := f.readFiles(root); err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	f.readProperties(root.FS(), given)
	return f, nil
}

func (f *Firmware) readFiles(root *filetree.File) error {
	total := 0
	for name := range root.All() {
		if !isReadByInit("/" + name) {
			continue
		}
		file := root.Find(name)
		if !file.IsRegular() {
			continue
		}
		data, err := file.Head(rootfs.MaxFileSize + 1) // one byte too many, for init to refuse
		if err != nil {
			return err
		}
		if total += len(data); total > maxTotalSize {
			return fmt.Errorf("its scripts and fstabs have more than %d MiB, which is the limit", maxTotalSize>>20)
		}
		f.Files["/"+name] = data
		if path.Ext(name) == ".rc" {
			f.sections["/"+name], _ = syntax.Parse(name, data) // init, plan and check report the problems
		}
	}
	return nil
}

func isReadByInit(name string) bool {
	dir, base := path.Split(name)
	switch {
	case strings.Contains(dir, "/apex/"):
		return false
	case base == "passwd", base == "group":
		return dir != "/system/etc/" && strings.HasSuffix(dir, "/etc/") // the image has the system's
	}
	return path.Ext(base) == ".rc" || strings.HasPrefix(base, "fstab") || strings.HasSuffix(dir, "/etc/init/")
}

// readProperties reads the files twice, since they may import others by what the first reading works out.
func (f *Firmware) readProperties(root fs.FS, given map[string]string) {
	f.Properties, _ = rc.BootProperties(root, "")
	if f.Properties[hardware] == "unknown" {
		delete(f.Properties, hardware)
	}
	maps.Copy(f.Properties, given)
	bootloader := f.workOutBootloader()

	var cmdline []string
	for name, value := range f.Properties {
		if key, ok := strings.CutPrefix(name, "ro.boot."); ok && (given[name] != "" || bootloader[name] != "") {
			cmdline = append(cmdline, `androidboot.`+key+`="`+value+`"`)
		}
	}
	f.Properties, f.fileProblems = rc.BootProperties(root, strings.Join(cmdline, " "))
	maps.Copy(f.Properties, bootloader)
	maps.Copy(f.Properties, given)
}

// hostPath returns where the user has a file of the device, or "" if the firmware has no such file.
func (f *Firmware) hostPath(name string) string {
	for _, inside := range []string{"", "/vendor", "/system"} { // where a partition may lie within another
		for _, p := range f.parts {
			prefix := "/" + p.Name + "/"
			if p.Name == firmware.Root {
				prefix = "/"
			}
			rest, ok := strings.CutPrefix(inside+name, prefix)
			host := filepath.Join(f.dir, p.Dir, rest)
			if info, err := os.Stat(host); ok && err == nil && !info.IsDir() {
				return host
			}
		}
	}
	return ""
}

// hasTopScript reports whether the firmware has an init.rc. A vendor partition alone has none.
func (f *Firmware) hasTopScript() bool { return f.has(topScript) || f.has(rootScript) }

func (f *Firmware) has(name string) bool {
	_, ok := f.Files[name]
	return ok
}
