// Package second has an import in common with package first.
package second

import "example.com/apps/shared.v2"

func init() {
	shared.Note("second")
	shared.Register("test.second")
}
