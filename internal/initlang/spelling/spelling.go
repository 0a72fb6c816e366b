// Package spelling finds the word of which another is most likely a slip.
package spelling

import (
	"strings"

	"github.com/agext/levenshtein"
)

// Nearest returns the candidate of which word is most likely a slip, or "".
// A word of up to four letters may have one slip, since two make it another word.
func Nearest(word string, candidates []string) string {
	best, limit := "", min(1+(len(word)+1)/4, 3)
	if len(word) <= 4 {
		limit = 1
	}
	for _, c := range candidates {
		if max(len(c)-len(word), len(word)-len(c)) > limit {
			continue
		}
		if d := distance(strings.ToLower(word), strings.ToLower(c)); d <= limit {
			best, limit = c, d-1
		}
	}
	return best
}

// distance counts edits. Two neighbours that were swapped are one slip, not two.
func distance(a, b string) int {
	for i := 1; i < len(a) && len(a) == len(b); i++ {
		if a != b && a[:i-1]+a[i:i+1]+a[i-1:i]+a[i+1:] == b {
			return 1
		}
	}
	return levenshtein.Distance(a, b, nil)
}
