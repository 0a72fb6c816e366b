// Package images turns HCL target definitions into bootable images.
//
//	config, err := images.Load(images.LoadOptions{Dir: "."})
//	target, err := config.Target("qemu-arm64")
//	builder := images.Builder{Source: zygoboot.GuestSource()}
//	image, err := builder.Build(ctx, target)
package images

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/gohcl"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/limit"
)

//go:embed *.hcl
var builtIn embed.FS

// builtInDir stands before the names of the built-in files in messages.
const builtInDir = "<built-in>/"

// baseTemplate is what a target extends when it names nothing else.
const baseTemplate = "base"

// LoadOptions says which files to read over the built-in targets.
type LoadOptions struct {
	Dir   string            // read every *.hcl in this folder, unless there are Files
	Files []string          // read these
	Vars  map[string]string // values for `variable` blocks
	Stock fs.FS             // the stock scripts, in place of those of package stock
}

// A Config is a set of target definitions.
type Config struct {
	definitions   map[string]*definition
	defaultTarget string
	scope         *hcl.EvalContext
	stock         fs.FS
}

// A definition is a `target` or `template` block, not yet evaluated.
type definition struct {
	block *hclsyntax.Block
	under *definition // the built-in of the same name, which this one changes
}

var fileSchema = &hcl.BodySchema{
	Attributes: []hcl.AttributeSchema{{Name: "default"}},
	Blocks: []hcl.BlockHeaderSchema{
		{Type: "target", LabelNames: []string{"name"}},
		{Type: "template", LabelNames: []string{"name"}},
		{Type: "variable", LabelNames: []string{"name"}},
	},
}

func hostTarget() string { return "qemu-" + string(initramfs.HostArch()) }

// Load reads the built-in targets, then the user's.
func Load(opts LoadOptions) (*Config, error) {
	bodies, err := parseFiles(opts)
	if err != nil {
		return nil, err
	}
	c := &Config{definitions: map[string]*definition{}, defaultTarget: hostTarget(), stock: opts.Stock}
	var variables []*hclsyntax.Block
	var chosen *hclsyntax.Attribute
	for _, body := range bodies {
		for _, block := range body.Blocks {
			if block.Type == "variable" {
				variables = append(variables, block)
			} else if err := c.define(block); err != nil {
				return nil, err
			}
		}
		if attr := body.Attributes["default"]; attr != nil {
			if chosen != nil {
				return nil, errorAt(attr.SrcRange, "default is already set at %s", position(chosen.SrcRange))
			}
			chosen = attr
		}
	}
	if c.scope, err = newScope(variables, opts.Vars); err != nil {
		return nil, err
	}
	if chosen != nil {
		if err := diagnose(gohcl.DecodeExpression(chosen.Expr, withBudget(c.scope), &c.defaultTarget)); err != nil {
			return nil, err
		}
		if !slices.Contains(c.Names(), c.defaultTarget) {
			return nil, errorAt(chosen.SrcRange, "there is no target %q%s", c.defaultTarget, choices(c.defaultTarget, c.Names()))
		}
	}
	return c, nil
}

func parseFiles(opts LoadOptions) ([]*hclsyntax.Body, error) {
	names, err := fs.Glob(builtIn, "*.hcl")
	if err != nil {
		return nil, err
	}
	for i := range names {
		names[i] = builtInDir + names[i]
	}
	names = append(names, opts.Files...)
	if len(opts.Files) == 0 && opts.Dir != "" {
		entries, err := os.ReadDir(opts.Dir)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			// Editors and other tools keep their own files under a leading dot.
			if name := entry.Name(); filepath.Ext(name) == ".hcl" && name[0] != '.' && !entry.IsDir() {
				names = append(names, filepath.Join(opts.Dir, name))
			}
		}
	}
	bodies := make([]*hclsyntax.Body, len(names))
	for i, name := range names {
		if bodies[i], err = parseFile(name); err != nil {
			return nil, err
		}
	}
	return bodies, nil
}

func parseFile(name string) (*hclsyntax.Body, error) {
	read := limit.HCL.ReadFile
	embedded, isBuiltIn := strings.CutPrefix(name, builtInDir)
	if isBuiltIn {
		read = func(string) ([]byte, error) { return builtIn.ReadFile(embedded) }
	}
	data, err := read(name)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if !isBuiltIn {
		if err := checkNesting(text, name); err != nil {
			return nil, err
		}
	}
	file, diags := hclsyntax.ParseConfig(append(text, '\n'), name, hcl.InitialPos)
	if diags.HasErrors() {
		return nil, diagnose(diags)
	}
	body := file.Body.(*hclsyntax.Body)
	meter(body)
	_, diags = body.Content(fileSchema)
	return body, diagnose(diags)
}

func (c *Config) define(block *hclsyntax.Block) error {
	name := block.Labels[0]
	if !isFileName(name) {
		return errorAt(block.TypeRange, "%q cannot name a %s: use letters, digits, '.', '-' and '_'", name, block.Type)
	}
	under := c.definitions[name]
	if under != nil && !isBuiltIn(under.block.TypeRange) {
		return errorAt(block.TypeRange, "%q is already defined at %s", name, position(under.block.TypeRange))
	}
	if under != nil && under.block.Type != block.Type {
		return errorAt(block.TypeRange, "%q is a built-in %s; choose another name", name, under.block.Type)
	}
	c.definitions[name] = &definition{block, under}
	return nil
}

func isBuiltIn(r hcl.Range) bool { return strings.HasPrefix(r.Filename, builtInDir) }

// Names returns the names of all targets, sorted.
func (c *Config) Names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(c.definitions)), func(name string) bool {
		return c.definitions[name].block.Type != "target"
	})
}

// Defines reports whether a target or a template has that name.
func (c *Config) Defines(name string) bool { return c.definitions[name] != nil }

// Default returns the name of the target to use when none is named.
func (c *Config) Default() string { return c.defaultTarget }

// Target resolves and checks the named target, or with no name the default one.
func (c *Config) Target(name string) (*Target, error) {
	name = cmp.Or(name, c.defaultTarget)
	if !slices.Contains(c.Names(), name) {
		return nil, fmt.Errorf("there is no target %q%s", name, choices(name, c.Names()))
	}
	layers, err := c.lineage(c.definitions[name])
	if err != nil {
		return nil, err
	}
	m := newMerger(withBudget(c.scope))
	for _, layer := range slices.Backward(layers) {
		m.apply(layer)
	}
	t := &Target{Name: name, ranges: m.ranges, stock: c.stock}
	if !m.diags.HasErrors() {
		m.diags = gohcl.DecodeBody(m.merged.Body, nil, t)
	}
	if err := diagnose(m.diags); err != nil {
		return nil, err
	}
	m.paths.restore(reflect.ValueOf(t))
	if err := errors.Join(t.validate()...); err != nil {
		return nil, err
	}
	return t, nil
}

// lineage returns d's block and those that it builds on, nearest first.
func (c *Config) lineage(d *definition) ([]*hclsyntax.Block, error) {
	var blocks []*hclsyntax.Block
	var names []string
	for d != nil {
		names = append(names, d.block.Labels[0])
		if slices.Contains(blocks, d.block) {
			return nil, errorAt(d.block.TypeRange, "targets extend each other in a circle: %s", strings.Join(names, " extends "))
		}
		if len(blocks) > maxLineage {
			return nil, errorAt(blocks[0].TypeRange, "%s builds on more than %d others, the limit for a target", names[0], maxLineage)
		}
		blocks = append(blocks, d.block)
		var err error
		if d, err = c.parent(d); err != nil {
			return nil, err
		}
	}
	return blocks, nil
}

func (c *Config) parent(d *definition) (*definition, error) {
	own, parent := d.block.Labels[0], baseTemplate
	attr := d.block.Body.Attributes["extends"]
	if attr != nil {
		if err := diagnose(gohcl.DecodeExpression(attr.Expr, withBudget(c.scope), &parent)); err != nil {
			return nil, err
		}
	}
	switch {
	case d.under != nil && (attr == nil || parent == own):
		return d.under, nil
	case attr == nil && own == baseTemplate:
		return nil, nil
	case c.definitions[parent] == nil:
		return nil, errorAt(attr.SrcRange, "there is no target %q to extend%s", parent, choices(parent, slices.Sorted(maps.Keys(c.definitions))))
	}
	return c.definitions[parent], nil
}
