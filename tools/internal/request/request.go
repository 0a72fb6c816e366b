// Package request is the one path from a command line to a machine. Every verb takes it, and so do the tests.
//
//	r := request.Request{Target: "qemu-arm64", Dir: ".", Notes: os.Stderr}
//	err := r.Use(ctx, func(m *request.Machine) error { … qemu.Start(m.Spec) … })
//
// A request is resolved to a target, the target is built, and the image gets a machine. A verb that needs less stops early.
package request

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// A Request is what a user has asked for. Most fields are a flag of the same name.
type Request struct {
	Target  string // "" for the default one, or for the one that suits what is to run
	Configs []string
	Dir     string // with no Configs, the HCL files of this folder are read
	Vars    map[string]string

	Out     string
	Debug   bool
	InCache bool // build in the cache and not in Out, since the current folder is the user's project

	// These change the target.
	Android []string
	SELinux images.SELinuxMode
	Policy  []string
	Screen  Screen

	// Machine changes one boot. Its Viewer, BootLimit and Unlinked follow from the other fields.
	Machine qemu.Options

	Program    Program // that is to run in the guest, or nil
	Strace     bool    // the program is to be traced
	DebugPort  int     // or to wait for a debugger on this port of the host's
	Screenshot string
	Denials    []string
	Timeout    time.Duration
	DryRun     bool

	// Outputs are files that the verb is to write, and Inputs those that it reads, beyond what the fields above name.
	// Resolve refuses an output that would replace an input.
	Outputs, Inputs []guard.File

	Environment map[string]string // in place of this process's; see [Request.Detach]

	Notes io.Writer // takes progress and warnings
}

// A Program is one of the host's that is to run in the guest.
type Program interface {
	// Arch returns the architecture that it runs on, or "" if any will do.
	Arch() initramfs.Arch
	NeedsAndroid() bool
	Needs32Bit() bool
	// Check refuses a target that cannot run it.
	Check(*images.Target) error
	// CheckPages refuses a kernel whose pages, of that many bytes, are too large for it.
	CheckPages(size int) error
}

// WithProgress returns a context whose long steps are shown among the notes.
func (r *Request) WithProgress(ctx context.Context) context.Context {
	return progress.With(ctx, progress.NewDisplay(r.Notes).Step)
}

func (r *Request) note(lines ...string) {
	for _, line := range lines {
		fmt.Fprintln(r.Notes, line)
	}
}
