package benchdoc

import (
	"fmt"
	"strings"
)

// A Mismatch is why a baseline is not comparable with a report.
type Mismatch []Difference

// A Difference is one way in which they were measured differently.
type Difference struct{ What, Was, Now string }

func (m Mismatch) Error() string {
	var reasons []string
	for _, d := range m {
		reasons = append(reasons, fmt.Sprintf("its %s is %q and this run's is %q", d.What, d.Was, d.Now))
	}
	return fmt.Sprintf("the baseline is not comparable: %s; measure a new one here", strings.Join(reasons, ", and "))
}
