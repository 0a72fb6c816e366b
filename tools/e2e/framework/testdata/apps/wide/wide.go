// Package wide compiles only for 64 bits.
package wide

import "example.com/apps/parts"

const _ int = 1 << 40

func init() { parts.Register("test.wide") }
