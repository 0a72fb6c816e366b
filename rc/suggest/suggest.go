// Package suggest finds the word that a user meant.
//
//	fmt.Errorf("unknown command %q%s", word, suggest.DidYouMean(word, commands))
package suggest

import (
	"fmt"
	"strings"

	"github.com/agext/levenshtein"
)

// DidYouMean returns a clause that offers the candidate nearest to word, or
// nothing if none is near.
func DidYouMean(word string, candidates []string) string {
	best, limit := "", min(1+(len(word)+1)/4, 3)
	for _, c := range candidates {
		if max(len(c)-len(word), len(word)-len(c)) > limit {
			continue
		}
		if d := levenshtein.Distance(strings.ToLower(word), strings.ToLower(c), nil); d <= limit {
			best, limit = c, d-1
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
