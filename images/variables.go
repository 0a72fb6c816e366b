package images

import (
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/gohcl"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/zygoboot/zygoboot/initramfs"
)

// newScope returns what expressions can refer to: the declared variables, with
// the given values over their defaults, facts about the host, and functions.
func newScope(declarations []*hclsyntax.Block, given map[string]string) (*hcl.EvalContext, error) {
	scope := &hcl.EvalContext{
		Variables: map[string]cty.Value{
			"host_arch":   cty.StringVal(string(initramfs.HostArch())),
			"host_target": cty.StringVal(hostTarget()),
		},
		Functions: map[string]function.Function{
			"concat": stdlib.ConcatFunc,
			"format": bounded(stdlib.FormatFunc, formatSize),
			"join":   bounded(stdlib.JoinFunc, joinSize),
			"split":  bounded(stdlib.SplitFunc, splitSize),
		},
	}
	values, budgeted := map[string]cty.Value{}, withBudget(scope)
	for _, block := range declarations {
		name := block.Labels[0]
		if _, twice := values[name]; twice {
			return nil, errorAt(block.TypeRange, "the variable %q is declared twice", name)
		}
		var err error
		if values[name], err = variableValue(block, budgeted, given); err != nil {
			return nil, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if _, declared := values[name]; !declared {
			return nil, fmt.Errorf("no `variable` block declares %q%s", name, choices(name, slices.Sorted(maps.Keys(values))))
		}
	}
	scope.Variables["var"] = cty.ObjectVal(values)
	return scope, nil
}

func variableValue(block *hclsyntax.Block, scope *hcl.EvalContext, given map[string]string) (cty.Value, error) {
	var v struct {
		Default     cty.Value `hcl:"default,optional"`
		Description string    `hcl:"description,optional"`
	}
	if err := diagnose(gohcl.DecodeBody(block.Body, scope, &v)); err != nil {
		return cty.NilVal, err
	}
	name := block.Labels[0]
	text, isGiven := given[name]
	switch {
	case !isGiven && v.Default == cty.NilVal:
		return cty.NilVal, errorAt(block.TypeRange, "the variable %q has no default; give it a value with --var %[1]s=VALUE", name)
	case !isGiven:
		return v.Default, nil
	case v.Default.IsNull():
		return cty.StringVal(text), nil
	}
	value, err := convert.Convert(cty.StringVal(text), v.Default.Type())
	if err != nil {
		return cty.NilVal, errorAt(block.TypeRange, "the variable %q cannot be %q: %v", name, text, err)
	}
	return value, nil
}
