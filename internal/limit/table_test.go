package limit

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"strconv"
	"strings"
	"testing"
)

// The table is read as source, so that a new limit cannot be left out here.
func TestTheManualStatesEveryLimit(t *testing.T) {
	page, err := os.ReadFile("../../docs/limits.md")
	must(t, err)
	file, err := parser.ParseFile(token.NewFileSet(), "table.go", nil, 0)
	must(t, err)
	rows := 0
	for node := range ast.Preorder(file) {
		literal, ok := node.(*ast.CompositeLit)
		if !ok {
			continue
		}
		size := literal.Elts[0].(*ast.BinaryExpr)
		of, err := strconv.Unquote(literal.Elts[1].(*ast.BasicLit).Value)
		must(t, err)
		row := "| " + of + " | " + size.X.(*ast.BasicLit).Value + " " + size.Y.(*ast.Ident).Name + " |"
		if !strings.Contains(strings.ToLower(string(page)), strings.ToLower(row)) {
			t.Errorf("docs/limits.md has no row %s", row)
		}
		rows++
	}
	if rows == 0 {
		t.Error("table.go has no limits")
	}
}
