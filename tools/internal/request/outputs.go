package request

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/guard"
)

// checkOutputs refuses a request that would write over a file that it reads.
func (r *Request) checkOutputs(t *images.Target) error {
	if t.Board != nil && r.Machine.Data != "" {
		disk := guard.File{Role: "the build's", Path: filepath.Join(r.Out, t.Name, "disk.img")}
		if err := guard.Spare(disk, guard.Files("--data", r.Machine.Data)); err != nil {
			return fmt.Errorf("%w; keep /data in another file", err)
		}
	}
	if r.DryRun {
		if err := guard.Spare(guard.File{Role: "--dry-run's folder", Path: r.DryRunDir(t)}, r.inputs(t)); err != nil {
			return fmt.Errorf("%w; choose another --out", err)
		}
	}
	outputs := slices.Concat(r.Outputs, guard.Files("--screenshot", r.Screenshot))
	if !slices.ContainsFunc(outputs, func(f guard.File) bool { return f.Path != "" }) {
		return nil
	}
	return guard.Check(outputs, r.inputs(t))
}

// DryRunDir is where a dry run saves the files that its command needs.
func (r *Request) DryRunDir(t *images.Target) string { return filepath.Join(r.Out, "dry-run", t.Name) }

// inputs returns all of the user's files that the request reads.
func (r *Request) inputs(t *images.Target) []guard.File {
	m := r.Machine
	inputs := slices.Concat(
		r.Inputs,
		guard.Files("the configuration", r.configFiles()...),
		guard.Files("the target's input", t.Inputs()...),
		guard.Files("--rc", m.Overlay.Scripts...),
		guard.Files("--rc-root", m.Overlay.RCRoot),
		guard.Files("--data", m.Data),
		guard.Files("--boot-img", m.BootImage),
		guard.Files("--vendor-boot", m.VendorBoot),
		guard.Files("standard input", "/dev/stdin"),
	)
	for _, file := range m.Overlay.Files {
		inputs = append(inputs, guard.File{Role: "--file", Path: file.Source})
	}
	return inputs
}

// configFiles returns the HCL files that may be read.
func (r *Request) configFiles() []string {
	if len(r.Configs) > 0 || r.Dir == "" {
		return r.Configs
	}
	names, _ := fs.Glob(os.DirFS(r.Dir), "*.hcl") // the pattern is sound
	for i, name := range names {
		names[i] = filepath.Join(r.Dir, name)
	}
	return names
}
