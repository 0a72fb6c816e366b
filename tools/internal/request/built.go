package request

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
)

// survey describes what a build of the target in [Request.Out] is about to be made from.
func (r *Request) survey(t *images.Target) (*provenance.Record, error) {
	config := provenance.Config{Home: os.Getenv("HOME")}
	if len(r.Vars) > 0 {
		config.Vars = r.Vars
	}
	for _, file := range r.Configs {
		absolute, _ := filepath.Abs(file) // without a working directory, it could not have been read
		if info, err := os.Stat(absolute); err != nil || !info.Mode().IsRegular() {
			absolute = os.DevNull // a pipe cannot be read again
		}
		config.Files = append(config.Files, absolute)
	}
	if r.Dir != "" {
		config.Dir, _ = filepath.Abs(r.Dir)
	}
	return provenance.Survey(filepath.Join(r.Out, t.Name), t, config, checkout.GuestSource())
}

// Built returns the last build of the request's target, unless that is out of date, or dest is a
// file that the build wrote or was made from. It builds nothing and writes nothing.
func (r *Request) Built(ctx context.Context, dest guard.File) (*provenance.Build, error) {
	build, err := provenance.Open(filepath.Join(r.Out, r.Target))
	if err != nil {
		return nil, r.AdviseBuild(err)
	}
	asBuilt := *r
	if build.Record != nil {
		asBuilt.fillIn(build.Record.Config)
		defer os.Setenv("HOME", os.Getenv("HOME"))
		os.Setenv("HOME", build.Record.Config.Home)
	}
	config, err := asBuilt.Config()
	if err != nil {
		return nil, err
	}
	inputs := build.Files()
	if slices.Contains(config.Names(), r.Target) {
		t, err := config.Target(r.Target)
		if err != nil {
			return nil, err
		}
		if err := build.CheckCurrent(ctx, t, checkout.GuestSource()); err != nil {
			return nil, r.AdviseBuild(err)
		}
		inputs = append(inputs, asBuilt.inputs(t)...)
	} else {
		r.note(fmt.Sprintf("zygoboot: no HCL here defines %s, so its images are checked against their manifest alone", r.Target))
	}
	return build, guard.Spare(dest, inputs)
}

// AdviseBuild adds the remedy to an error about the last build.
func (r *Request) AdviseBuild(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; nothing was written, and `zygoboot build %s` makes it anew", err, r.Target)
}

// fillIn takes from a build's flags what the request's own leave open.
func (r *Request) fillIn(built provenance.Config) {
	isAbsent := func(path string) bool {
		_, err := os.Stat(path)
		return err != nil
	}
	if len(r.Configs) == 0 && !slices.ContainsFunc(built.Files, isAbsent) {
		r.Configs = built.Files
	}
	if len(r.configFiles()) == 0 && !isAbsent(built.Dir) {
		r.Dir = built.Dir
	}
	vars := map[string]string{}
	maps.Copy(vars, built.Vars)
	maps.Copy(vars, r.Vars)
	r.Vars = vars
}
