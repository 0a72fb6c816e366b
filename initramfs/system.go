// Package initramfs compiles the guest and writes the archive that the kernel
// unpacks as its root.
//
//	tree, err := system.Tree()
//	programs, err := system.Compile(ctx, zygoboot.GuestSource(), "")
//	maps.Copy(tree, programs.Tree)
//	err = tree.Archive(w)
package initramfs

import (
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/stockdisplay"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc/aid"
	"github.com/zygoboot/zygoboot/rc/stock"
)

const (
	topScriptDir    = "/system/etc/init/hw"
	vendorScriptDir = "/vendor/etc/init"
	quotedPropDir   = "/system/etc/prop.d"
)

// skeleton is what every guest has before anything is added. The devices are
// there because a Go program aborts before main without them.
var skeleton = Tree{
	"/bin":           link("/system/bin"),
	"/etc":           link("/system/etc"),
	"/init":          link("/system/bin/init"),
	"/dev":           folder(0o755),
	"/dev/console":   {Mode: fs.ModeDevice | fs.ModeCharDevice | 0o600, major: 5, minor: 1},
	"/dev/kmsg":      {Mode: fs.ModeDevice | fs.ModeCharDevice | 0o600, major: 1, minor: 11},
	"/dev/null":      {Mode: fs.ModeDevice | fs.ModeCharDevice | 0o666, major: 1, minor: 3},
	"/data":          folder(0o771),
	"/mnt":           folder(0o755),
	"/proc":          folder(0o555),
	"/sys":           folder(0o555),
	"/system":        folder(0o755),
	"/system/bin":    folder(0o755),
	"/system/etc":    folder(0o755),
	"/system/vendor": link("/vendor"),
	"/tmp":           folder(fs.ModeSticky | 0o777),
	"/vendor":        folder(0o755),
	"/vendor/bin":    folder(0o755),
	"/vendor/etc":    folder(0o755),
	vendorScriptDir:  folder(0o755),
}

// A System is what a guest holds, but for its kernel's modules.
type System struct {
	Arch       Arch
	Properties map[string]string
	Commands   []string // u-root's: "ls" from its core set, or "exp/ed"
	Programs   []string // of boot/cmd, beyond those that every guest has
	Scripts    []string // host files for /vendor/etc/init
	Apps       []App
	Daemons    []Daemon
	Userland   Userland // by default [GoUserland]
	Stock      fs.FS    // the stock scripts; by default [stock.FS]
	Display    bool     // it has surfaceflinger, and its apps draw
	Fsck       bool     // it has e2fsck, if its userland is Debian's
	Debug      bool     // the programs that hold the user's code keep their symbols
}

// A Package names a Go package as the go command would in the folder Dir,
// which must lie in a module. With no Dir it is one of zygoboot's own.
type Package struct{ Dir, Path string }

// An App is linked into app_process, and installed for its ABIs.
type App struct {
	Name    string
	Package Package
	ABIs    []ABI

	// Standalone gives it a program of its own instead, for the first of those ABIs that has a zygote.
	Standalone bool

	// Preload runs its initializers and its hook in the zygote, and not in each of its
	// own processes. One of zygoboot's own apps always has that, and a standalone one never.
	Preload bool
}

// A Daemon is a main package, installed as /vendor/bin/Name.
type Daemon struct {
	Name    string
	Package Package
}

// ABIs returns those that the system's ro.zygote has a zygote for, the primary
// first. A variant of the user's own may need either, so it gets both.
func (s System) ABIs() []ABI {
	bits := zygotevariant.Bits(s.Properties["ro.zygote"])
	if bits == nil {
		bits = []int{64, 32}
	}
	var abis []ABI
	for _, n := range bits {
		abis = append(abis, map[int]ABI{64: s.Arch.ABI64(), 32: s.Arch.ABI32()}[n])
	}
	return abis
}

func appProcess(bits int) string { return "app_process" + strconv.Itoa(bits) }

// Tree returns the system's files that need no compiler. The programs are
// there as empty files, so that scripts can be checked against it.
func (s System) Tree() (Tree, error) {
	t := maps.Clone(skeleton)
	scripts := s.Stock
	if scripts == nil {
		scripts = stock.FS
	}
	if err := t.addStock(scripts); err != nil {
		return nil, err
	}
	if s.Display {
		if err := t.addStock(stockdisplay.FS); err != nil {
			return nil, err
		}
		t.put("/system/bin/surfaceflinger", link("init"))
	}
	s.addPrograms(t)
	s.addProperties(t)
	addAccounts(t)
	t.put("/system/etc/hosts", text("127.0.0.1       localhost\n::1             ip6-localhost\n"))
	for _, app := range s.Apps {
		if app.Standalone {
			app.ABIs = []ABI{s.programABI(app)}
			t.put(standaloneProgram(app.Name), File{Mode: executable})
		}
		t.installApp(app.Name, app.ABIs)
	}
	return t, t.addScripts(s.Scripts)
}

func (t Tree) installApp(name string, abis []ABI) {
	var list strings.Builder
	for _, abi := range abis {
		fmt.Fprintln(&list, abi.Name)
	}
	t.put("/system/app/"+name+"/abis", text(list.String()))
}

// addStock adds the folder system, which is in the folder root of scripts.
func (t Tree) addStock(scripts fs.FS) error {
	return fs.WalkDir(scripts, "system", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := fs.ReadFile(scripts, name)
		t.put("/"+name, File{Mode: 0o644, Data: data})
		return err
	})
}

// addProperties writes build.prop. A value that its format would trim or cut
// goes into a quoted file instead.
func (s System) addProperties(t Tree) {
	props := map[string]string{}
	for _, abi := range s.ABIs() {
		props["ro.system.product.cpu.abilist"+strconv.Itoa(abi.Bits)] = abi.Name
	}
	maps.Copy(props, s.Properties)

	var plain strings.Builder
	awkward := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(props)) {
		if value := props[name]; value != strings.TrimSpace(value) || strings.ContainsAny(value, "\r\n") {
			awkward[name] = value
		} else {
			fmt.Fprintf(&plain, "%s=%s\n", name, value)
		}
	}
	t.put("/system/build.prop", text(plain.String()))
	if len(awkward) > 0 {
		t.put(quotedPropDir+"/10-build.qprop", File{Mode: 0o644, Data: propfile.FormatQuoted(awkward)})
	}
}

// namedApps is how many apps have their names in /etc. Android's libc computes
// such names, but a file has to list them, and is read from its top for each.
const namedApps = 1000

// addAccounts names Android's ids for toybox's and u-root's commands, which look in /etc.
func addAccounts(t Tree) {
	accounts := fixedid.All()
	for id := uint32(fixedid.AppStart); id < fixedid.AppStart+namedApps; id++ {
		accounts = append(accounts, fixedid.Entry{Name: aid.Name(id), ID: id})
	}
	var passwd, group strings.Builder
	for _, account := range accounts {
		fmt.Fprintf(&passwd, "%s:x:%d:%[2]d::/:/system/bin/sh\n", account.Name, account.ID)
		fmt.Fprintf(&group, "%s:x:%d:\n", account.Name, account.ID)
	}
	t.put("/system/etc/passwd", text(passwd.String()))
	t.put("/system/etc/group", text(group.String()))
}
