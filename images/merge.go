package images

import (
	"cmp"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/gohcl"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// A merger lays target blocks over one another. It evaluates each attribute in
// the file that wrote it, so that paths and messages refer to that file, and
// leaves a block of plain values for gohcl to decode.
type merger struct {
	scope  *hcl.EvalContext
	merged *hclsyntax.Block
	ranges map[string]hcl.Range
	paths  spellings
	diags  hcl.Diagnostics
}

func newMerger(scope *hcl.EvalContext) *merger {
	return &merger{scope: scope, merged: &hclsyntax.Block{}, ranges: map[string]hcl.Range{}, paths: spellings{}}
}

// apply lays a target block over what is there.
func (m *merger) apply(layer *hclsyntax.Block) {
	if m.merged.Body != nil {
		delete(m.merged.Body.Attributes, "description") // it describes one target, not its heirs
	}
	m.mergeBlock(m.merged, layer, "", reflect.TypeFor[Target]())
	delete(m.merged.Body.Attributes, "extends")
}

// mergeBlock merges layer into block, which has that dotted name and will be
// decoded into a struct of type schema.
func (m *merger) mergeBlock(block, layer *hclsyntax.Block, name string, schema reflect.Type) {
	body := cmp.Or(block.Body, &hclsyntax.Body{Attributes: hclsyntax.Attributes{}})
	*block = *layer
	block.Body, body.SrcRange, body.EndRange = body, layer.Body.SrcRange, layer.Body.EndRange
	m.ranges[name] = layer.TypeRange
	m.checkNames(layer.Body, schema, map[bool]string{true: "extends", false: "omit"}[name == ""])

	for _, key := range slices.Sorted(maps.Keys(layer.Body.Attributes)) {
		m.mergeAttribute(body, layer.Body.Attributes[key], name, field(schema, key).Tag)
	}
	delete(body.Attributes, "omit")

	inherited := slices.Clone(body.Blocks)
	for _, inner := range layer.Body.Blocks {
		i := slices.IndexFunc(inherited, func(b *hclsyntax.Block) bool {
			return b.Type == inner.Type && slices.Equal(b.Labels, inner.Labels)
		})
		into := &hclsyntax.Block{}
		if i >= 0 {
			into = inherited[i]
			inherited = slices.Delete(inherited, i, i+1) // a second such block is a mistake, not a change
		} else {
			body.Blocks = append(body.Blocks, into)
		}
		m.mergeBlock(into, inner, dotted(name, append([]string{inner.Type}, inner.Labels...)...), field(schema, inner.Type).Type)
		if m.omitted(inner) {
			body.Blocks = slices.DeleteFunc(body.Blocks, func(b *hclsyntax.Block) bool { return b == into })
		}
	}
}

// checkNames reports unknown names while the layer stands alone: HCL suggests
// no attribute that is already set, as the inherited ones are once merged.
func (m *merger) checkNames(body *hclsyntax.Body, schema reflect.Type, extra string) {
	if schema == nil || schema.Kind() != reflect.Struct {
		return // the enclosing block has reported it
	}
	known, _ := gohcl.ImpliedBodySchema(reflect.New(schema).Interface())
	known.Attributes = append(known.Attributes, hcl.AttributeSchema{Name: extra})
	for i := range known.Attributes {
		known.Attributes[i].Required = false
	}
	_, diags := body.Content(known)
	m.diags = append(m.diags, diags...)
}

func (m *merger) omitted(block *hclsyntax.Block) (omit bool) {
	if attr := block.Body.Attributes["omit"]; attr != nil {
		m.diags = append(m.diags, gohcl.DecodeExpression(attr.Expr, m.scope, &omit)...)
	}
	return omit
}

func (m *merger) mergeAttribute(body *hclsyntax.Body, attr *hclsyntax.Attribute, blockName string, tag reflect.StructTag) {
	value, diags := attr.Expr.Value(m.scope)
	if m.diags = append(m.diags, diags...); diags.HasErrors() {
		return
	}
	if value.IsNull() {
		delete(body.Attributes, attr.Name)
		return
	}
	if except, isPath := tag.Lookup("path"); isPath && !isBuiltIn(attr.SrcRange) {
		value = m.paths.absolute(value, filepath.Dir(attr.SrcRange.Filename), except)
	}
	m.locate(dotted(blockName, attr.Name), attr, value)

	old := cty.NullVal(cty.DynamicPseudoType)
	if inherited := body.Attributes[attr.Name]; inherited != nil {
		old = inherited.Expr.(*hclsyntax.LiteralValueExpr).Val
	}
	switch {
	case isMap(value):
		value = mergeMaps(old, value)
	case isList(old) && isList(value) && blockName == "":
		value = cty.TupleVal(append(old.AsValueSlice(), value.AsValueSlice()...))
	}
	evaluated := *attr
	evaluated.Expr = &hclsyntax.LiteralValueExpr{Val: value, SrcRange: attr.Expr.Range()}
	body.Attributes[attr.Name] = &evaluated
}

// locate notes where an attribute was written, and each key or item within it.
func (m *merger) locate(name string, attr *hclsyntax.Attribute, value cty.Value) {
	m.ranges[name] = attr.SrcRange
	note := func(key cty.Value, where hcl.Range) {
		if key.Type() == cty.String && !key.IsNull() {
			m.ranges[dotted(name, key.AsString())] = where
		}
	}
	pairs, _ := hcl.ExprMap(attr.Expr) // none unless it is written as { … }
	for _, pair := range pairs {
		key, _ := pair.Key.Value(m.scope)
		note(key, pair.Key.Range())
	}
	if isList(value) {
		items, _ := hcl.ExprList(attr.Expr)
		for i, item := range value.AsValueSlice() {
			note(item, attr.SrcRange)
			if i < len(items) {
				note(item, items[i].Range())
			}
		}
	}
}

// mergeMaps returns the keys of both, without those that are null in the new.
func mergeMaps(old, changes cty.Value) cty.Value {
	all := map[string]cty.Value{}
	if isMap(old) {
		maps.Copy(all, old.AsValueMap())
	}
	maps.Copy(all, changes.AsValueMap())
	maps.DeleteFunc(all, func(_ string, v cty.Value) bool { return v.IsNull() })
	return cty.ObjectVal(all)
}

func isList(v cty.Value) bool { return v.Type().IsTupleType() || v.Type().IsListType() }
func isMap(v cty.Value) bool  { return v.Type().IsObjectType() || v.Type().IsMapType() }

func dotted(prefix string, parts ...string) string {
	return strings.TrimPrefix(prefix+"."+strings.Join(parts, "."), ".")
}

// field finds the struct field that HCL knows by name, with the type of one of
// its values. For an unknown name it returns a zero field.
func field(schema reflect.Type, name string) reflect.StructField {
	if schema == nil || schema.Kind() != reflect.Struct {
		return reflect.StructField{}
	}
	for f := range schema.Fields() {
		if tagged, _, _ := strings.Cut(f.Tag.Get("hcl"), ","); tagged == name {
			for f.Type.Kind() == reflect.Pointer || f.Type.Kind() == reflect.Slice {
				f.Type = f.Type.Elem()
			}
			return f
		}
	}
	return reflect.StructField{}
}
