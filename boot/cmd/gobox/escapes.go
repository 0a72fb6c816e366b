package main

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// quoteEscapes rewrites `a\ b` as `a' 'b` in assignments and in the file names
// of redirections, where the interpreter would keep the backslash.
func quoteEscapes(root *syntax.Stmt) {
	for node := range syntax.Preorder(root) {
		switch node := node.(type) {
		case *syntax.Assign:
			requote(node.Value)
		case *syntax.Redirect:
			if node.Op != syntax.Hdoc && node.Op != syntax.DashHdoc {
				requote(node.Word)
			}
		}
	}
}

func requote(word *syntax.Word) {
	if word == nil {
		return
	}
	var parts []syntax.WordPart
	for _, part := range word.Parts {
		for lit, ok := part.(*syntax.Lit); ok; {
			before, after, _ := strings.Cut(lit.Value, `\`)
			if after == "" {
				break
			}
			escaped := syntax.WordPart(&syntax.SglQuoted{Value: after[:1]})
			if after[0] == '\'' { // so that the word can be printed for a job
				escaped = &syntax.DblQuoted{Parts: []syntax.WordPart{&syntax.Lit{Value: "'"}}}
			}
			parts, lit.Value = append(parts, &syntax.Lit{Value: before}, escaped), after[1:]
		}
		parts = append(parts, part)
	}
	word.Parts = parts
}
