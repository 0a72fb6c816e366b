// Package suggest finds the word that a user meant.
//
//	fmt.Errorf("unknown command %q%s", word, suggest.DidYouMean(word, commands))
package suggest

import (
	"fmt"

	"github.com/zygoboot/zygoboot/internal/initlang/spelling"
)

// DidYouMean returns a clause that offers the candidate nearest to word, or
// nothing if none is near.
func DidYouMean(word string, candidates []string) string {
	best := spelling.Nearest(word, candidates)
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
