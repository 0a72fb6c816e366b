//go:build !zygotefork

package fork

import (
	"errors"
	"fmt"
	"runtime"
)

// Available reports whether this program was built with the fork.
const Available = false

func init() { runtime.LockOSThread() }

func fork(func()) (int, error) {
	return -1, fmt.Errorf("fork with the stock runtime of %s: %w", runtime.Version(), errors.ErrUnsupported)
}

func initialize([]string) {}

func slowInits(func(pkg string, start, end int64)) {}

func blame(string) {}

func leftovers(func(owner, creator string, holdsThread bool)) {}

func fileOwner(int) string { return "" }
