package initramfs

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/internal/rcroot"
	"github.com/zygoboot/zygoboot/rc/stock"
)

// An Overlay changes one boot of an image that is already built. The kernel
// unpacks it as a second archive, over the first.
type Overlay struct {
	Props    map[string]string // set before any script is read, ro.* included
	Scripts  []string          // host files for /vendor/etc/init
	RCRoot   string            // a host folder whose init.rc and siblings replace the stock ones, or an extracted firmware
	StandIns bool              // a service whose program cannot run gets a placeholder, and a firmware's waits are passed
	Files    []Copy
	Hostlink bool // adds hostlink's script, which a user build lacks
}

const hostlinkScript = "system/etc/init/hostlink.rc"

// A Copy is a host file or folder and its path in the guest.
type Copy struct{ Source, Path string }

// Tree returns the overlay's files.
func (o Overlay) Tree() (Tree, error) {
	t := Tree{}
	props := map[string]string{}
	maps.Copy(props, o.Props)
	if o.StandIns {
		props[standin.StandIns] = "1"
	}
	if props["ro.zygote"] != "" {
		props[zygotevariant.Chosen] = "1"
	}
	if len(props) > 0 {
		t.put(quotedPropDir+"/90-boot.qprop", File{Mode: 0o644, Data: propfile.FormatQuoted(props)})
	}
	if o.Hostlink {
		script, err := fs.ReadFile(stock.FS, hostlinkScript)
		if err != nil {
			return nil, err
		}
		t.put("/"+hostlinkScript, File{Mode: 0o644, Data: script})
	}
	if o.RCRoot != "" {
		if err := t.addRCRoot(o); err != nil {
			return nil, err
		}
	}
	t.linkAppProcess(props["ro.zygote"])
	if err := t.addScripts(o.Scripts); err != nil {
		return nil, err
	}
	for _, f := range o.Files {
		if err := t.Copy(f.Path, f.Source); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t Tree) linkAppProcess(zygote string) {
	if bits := zygotevariant.Bits(zygote); bits != nil {
		t.put("/system/bin/app_process", link(appProcess(bits[0])))
	}
}

func (t Tree) addRCRoot(o Overlay) error {
	if !rcroot.IsFirmware(o.RCRoot) {
		return t.addTopScripts(o.RCRoot)
	}
	f, err := rcroot.Open(o.RCRoot, o.Props)
	if err != nil {
		return err
	}
	if f.Unsure != nil {
		return fmt.Errorf("%s: %w", o.RCRoot, f.Unsure)
	}
	for name, data := range f.GuestFiles(stock.FS) {
		t.put(name, File{Mode: 0o644, Data: data})
	}
	props := f.GuestProperties()
	if o.StandIns {
		props[standin.PassWaits] = "1"
	}
	t.put(quotedPropDir+"/40-firmware.qprop", File{Mode: 0o644, Data: propfile.FormatQuoted(props)})
	t.linkAppProcess(props["ro.zygote"])
	return nil
}

// addTopScripts puts a folder's files in both places where Android has kept its
// top-level scripts, so that their imports resolve whichever release wrote them.
func (t Tree) addTopScripts(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(dir, "init.rc")); err != nil {
		return fmt.Errorf("%s has no init.rc to boot from, and no partition with a build.prop or an etc/init", dir)
	}
	for _, entry := range entries {
		name := entry.Name()
		if path.Ext(name) != ".rc" && path.Ext(name) != ".prop" && !strings.HasPrefix(name, "fstab") {
			continue
		}
		script := File{Mode: 0o644, Source: filepath.Join(dir, name)}
		t.put("/"+name, script)
		t.put(path.Join(topScriptDir, name), script)
	}
	return nil
}

// addScripts puts host files where init finds a vendor's scripts.
func (t Tree) addScripts(sources []string) error {
	for _, source := range sources {
		if info, err := os.Stat(source); err != nil {
			return err
		} else if !info.Mode().IsRegular() {
			return fmt.Errorf("the script %s is not a regular file", source)
		}
		name := path.Join(vendorScriptDir, strings.TrimSuffix(filepath.Base(source), ".rc")+".rc")
		if other, ok := t[name]; ok && other.Source != source {
			return fmt.Errorf("the scripts %s and %s would both be %s; rename one", other.Source, source, name)
		}
		t.put(name, File{Mode: 0o644, Source: source})
	}
	return nil
}
