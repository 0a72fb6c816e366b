package images

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
)

// With `for`, a few lines of HCL can compute more than any memory holds. So each
// value that goes into a larger one is paid for out of a budget.
const (
	maxComputed = 32 << 20 // bytes, for one target or for the variables
	valueCost   = 64       // what each value counts for, besides its text
)

var errOverBudget = fmt.Errorf("it computes more than %d MiB of values, the limit for a target", maxComputed>>20)

type budget struct{ left int64 }

// budgetName is one that no expression can spell.
const budgetName = "$budget"

var budgetType = cty.Capsule("budget", reflect.TypeFor[budget]())

// withBudget returns scope with a full budget.
func withBudget(scope *hcl.EvalContext) *hcl.EvalContext {
	scope = scope.NewChild()
	scope.Variables = map[string]cty.Value{budgetName: cty.CapsuleVal(budgetType, &budget{maxComputed})}
	return scope
}

func budgetOf(scope *hcl.EvalContext) *budget {
	for ; scope != nil; scope = scope.Parent() {
		if v, ok := scope.Variables[budgetName]; ok {
			return v.EncapsulatedValue().(*budget)
		}
	}
	return &budget{maxComputed}
}

// pay stops as soon as the budget is spent, for values that share their parts can be far larger than their memory.
func (b *budget) pay(v cty.Value) {
	b.left -= valueCost
	switch {
	case v.IsNull() || !v.IsKnown():
	case v.Type() == cty.String:
		b.left -= int64(len(v.AsString()))
	case v.Type() == cty.Number: // writing it out takes the square of its length
		bits := int64(v.AsBigFloat().MantExp(nil))
		b.left -= bits * bits / 64
	case v.CanIterateElements():
		v.ForEachElement(func(_, element cty.Value) (stop bool) {
			b.pay(element)
			return b.left < 0
		})
	}
}

// A metered expression pays for its value.
type metered struct{ hclsyntax.Expression }

func (m metered) UnwrapExpression() hcl.Expression { return m.Expression }

func (m metered) Value(scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	b := budgetOf(scope)
	if b.left >= 0 {
		value, diags := m.Expression.Value(scope)
		b.pay(value)
		b.left -= int64(len(diags)) * valueCost * 16
		if b.left >= 0 {
			return value, diags
		}
	}
	refusal := &hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Too large", Detail: errOverBudget.Error(), Subject: m.Range().Ptr()}
	return cty.DynamicVal, hcl.Diagnostics{refusal}
}

// meter makes every attribute of body metered, and every part of an expression that builds a larger value.
func meter(body *hclsyntax.Body) {
	var parts []*hclsyntax.Expression
	addAll := func(list []hclsyntax.Expression) {
		for i := range list {
			parts = append(parts, &list[i])
		}
	}
	_ = hclsyntax.VisitAll(body, func(node hclsyntax.Node) hcl.Diagnostics { // which returns none
		switch n := node.(type) {
		case *hclsyntax.Attribute:
			parts = append(parts, &n.Expr)
		case *hclsyntax.ForExpr:
			parts = append(parts, &n.CollExpr, &n.KeyExpr, &n.ValExpr, &n.CondExpr)
		case *hclsyntax.TemplateExpr:
			addAll(n.Parts)
		case *hclsyntax.FunctionCallExpr:
			addAll(n.Args)
		}
		return nil
	})
	for _, part := range parts {
		if *part != nil {
			*part = metered{*part}
		}
	}
}

// bounded refuses a call whose result, by the estimate, no budget could pay for.
func bounded(f function.Function, estimate func(args []cty.Value) int64) function.Function {
	return function.New(&function.Spec{
		Params: f.Params(), VarParam: f.VarParam(), Type: f.ReturnTypeForValues,
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			if estimate(args) > maxComputed {
				return cty.NilVal, errOverBudget
			}
			return f.Call(args)
		},
	})
}

func costOf(values []cty.Value) int64 {
	b := budget{maxComputed}
	for _, v := range values {
		b.pay(v)
	}
	return maxComputed - b.left
}

var formatVerb = regexp.MustCompile(`%[-+# 0]*(\d*)(?:\.(\d*))?(\[)?`)

func formatSize(args []cty.Value) (size int64) {
	all := costOf(args[1:])
	for _, verb := range formatVerb.FindAllStringSubmatch(args[0].AsString(), -1) {
		for _, digits := range verb[1:3] { // the width and the precision
			n, _ := strconv.ParseInt(digits, 10, 32) // 0 if there is none, and the most if it overflows
			size += n
		}
		if repeatsAnArgument := verb[3] != ""; repeatsAnArgument {
			size += all
		}
	}
	return size
}

func joinSize(args []cty.Value) (size int64) {
	for _, list := range args[1:] {
		size += int64(list.LengthInt()) * int64(len(args[0].AsString()))
	}
	return size
}

func splitSize(args []cty.Value) int64 {
	return valueCost * int64(1+strings.Count(args[1].AsString(), args[0].AsString()))
}
