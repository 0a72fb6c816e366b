package images

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

const (
	maxNesting   = 100  // brackets, quotes and interpolations around any one token
	maxOperators = 1000 // in one expression, with those around it
	maxLineage   = 100  // targets and templates that one target builds on
)

// checkNesting refuses text that would take HCL's parser or evaluator, which recurse without limit, too deep.
func checkNesting(text []byte, name string) error {
	tokens, _ := hclsyntax.LexConfig(text, name, hcl.InitialPos) // the parser reports its faults

	// A level is an open bracket. It counts the operators of the expressions around it, and then of its own.
	type level struct{ around, operators int }
	levels := []level{{}}
	var previous hclsyntax.TokenType
	for _, token := range tokens {
		top := &levels[len(levels)-1]
		if isOperator(token.Type, previous) {
			top.operators++
		}
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen, hclsyntax.TokenOQuote, hclsyntax.TokenOHeredoc,
			hclsyntax.TokenTemplateInterp, hclsyntax.TokenTemplateControl:
			levels = append(levels, level{top.operators, top.operators})
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenCQuote, hclsyntax.TokenCHeredoc,
			hclsyntax.TokenTemplateSeqEnd:
			levels = levels[:max(len(levels)-1, 1)]
		case hclsyntax.TokenComma, hclsyntax.TokenEqual:
			top.operators = top.around
		case hclsyntax.TokenNewline, hclsyntax.TokenComment:
			continue
		}
		previous = token.Type
		if len(levels) > maxNesting {
			return errorAt(token.Range, "nested more than %d deep, the limit for an HCL file", maxNesting)
		}
		if top.operators > maxOperators {
			return errorAt(token.Range, "an expression has more than %d operators, the limit for an HCL file", maxOperators)
		}
	}
	return nil
}

// isOperator reports whether a token makes the syntax tree deeper, even after any bracket that it opens has closed.
func isOperator(token, previous hclsyntax.TokenType) bool {
	switch token {
	case hclsyntax.TokenPlus, hclsyntax.TokenMinus, hclsyntax.TokenStar, hclsyntax.TokenSlash, hclsyntax.TokenPercent,
		hclsyntax.TokenEqualOp, hclsyntax.TokenNotEqual, hclsyntax.TokenLessThan, hclsyntax.TokenLessThanEq,
		hclsyntax.TokenGreaterThan, hclsyntax.TokenGreaterThanEq, hclsyntax.TokenAnd, hclsyntax.TokenOr, hclsyntax.TokenBang,
		hclsyntax.TokenQuestion, hclsyntax.TokenTemplateControl:
		return true
	case hclsyntax.TokenOBrack: // an index, unless it starts a value
		return previous != hclsyntax.TokenColon
	}
	return false
}
