// Package narrow compiles only for 32 bits.
package narrow

import (
	"math"

	"example.com/apps/parts"
)

const _ int32 = math.MaxInt

func init() { parts.Register("test.thin") }
