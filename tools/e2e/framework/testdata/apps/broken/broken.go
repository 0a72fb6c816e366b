// Package broken is a version of test.lone that cannot start.
package broken

func init() { panic("no licence key") }
