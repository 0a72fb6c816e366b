package images

import (
	"io/fs"

	"github.com/hashicorp/hcl/v2"

	"github.com/zygoboot/zygoboot/initramfs"
)

// A Target is one system to build: a `target` block with all that it extends
// merged in and its paths made absolute. docs/configuration.md describes each
// attribute.
type Target struct {
	Name        string
	Description string         `hcl:"description,optional"`
	Arch        initramfs.Arch `hcl:"arch"`
	Variant     Variant        `hcl:"variant,optional"` // by default userdebug
	Kernel      Kernel         `hcl:"kernel,block"`
	Console     string         `hcl:"console,optional"` // as in the kernel's console=: "ttyS0,115200"
	Cmdline     string         `hcl:"cmdline,optional"` // the rest of the kernel's command line
	Compression string         `hcl:"compression,optional"`

	Modules         []string           `hcl:"modules,optional"`           // loaded by init's first stage: "NAME [OPTION=VALUE]..."
	OnDemandModules []string           `hcl:"on_demand_modules,optional"` // loaded when a device or a mount asks
	Properties      map[string]string  `hcl:"properties,optional"`
	Userland        initramfs.Userland `hcl:"userland,optional"` // by default toybox
	Commands        []string           `hcl:"commands,optional"` // of u-root
	Scripts         []string           `hcl:"scripts,optional" path:""`
	Files           []File             `hcl:"file,block"`
	Apps            []App              `hcl:"app,block"`
	Daemons         []Daemon           `hcl:"daemon,block"`
	CACertificates  bool               `hcl:"ca_certificates,optional"` // the host's, for TLS
	Network         *Network           `hcl:"network,block"`
	ADB             *ADB               `hcl:"adb,block"`
	Update          *Update            `hcl:"update,block" json:",omitempty"`
	Display         *Display           `hcl:"display,block"`
	SELinux         *SELinux           `hcl:"selinux,block"`
	Android         *Android           `hcl:"android,block" json:"-"` // it is not in the ramdisk

	Machine   *Machine          `hcl:"machine,block"`
	BootImage *BootImage        `hcl:"boot_image,block"`
	Board     *Board            `hcl:"board,block"`
	Budgets   map[string]string `hcl:"budgets,optional"` // from a phase of `zygoboot bench` to its limit

	// Ready is the NAME=VALUE of the property that says that the system is up. Empty means sys.boot_completed=1.
	Ready string `hcl:"ready,optional" json:",omitempty"`

	ranges map[string]hcl.Range // where each attribute was written, by dotted name
	stock  fs.FS
}

// Kernel says where a target's kernel comes from: Build, File, Deb or Package,
// the first that is set.
type Kernel struct {
	Package string `hcl:"package,optional"`
	Version string `hcl:"version,optional"`
	Mirror  string `hcl:"mirror,optional"` // in place of the host's apt sources
	Suite   string `hcl:"suite,optional"`
	Keyring string `hcl:"keyring,optional" path:""`

	Deb string `hcl:"deb,optional" path:""`

	File        string `hcl:"file,optional" path:""`
	Config      string `hcl:"config,optional" path:""`
	Modules     string `hcl:"modules,optional" path:""`
	DeviceTrees string `hcl:"device_trees,optional" path:""`

	Build     string   `hcl:"build,optional"` // "linux-source" or a source tree
	Fragments []string `hcl:"fragments,optional" path:""`
}

// A File is a file, or a folder of files, that a target adds to the guest.
type File struct {
	Path    string  `hcl:"path,label"`
	Source  string  `hcl:"source,optional" path:""`
	Content *string `hcl:"content,optional"`
	Mode    string  `hcl:"mode,optional"`
}

// An App is an Android package and the Go package that implements it.
type App struct {
	Name    string   `hcl:"name,label"`
	Package string   `hcl:"package"`
	ABIs    []string `hcl:"abis,optional"`

	Standalone bool `hcl:"standalone,optional"` // it has a program of its own, and is not linked into the zygote
	Preload    bool `hcl:"preload,optional"`    // its initializers and its hook run in the zygote, as root
}

// A Daemon is a Go main package that is installed as /vendor/bin/Name.
type Daemon struct {
	Name    string `hcl:"name,label"`
	Package string `hcl:"package"`
}
