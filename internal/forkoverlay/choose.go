package forkoverlay

import (
	"context"
	"fmt"
	"go/version"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/progress"
)

// Choose returns the toolchain to compile the guest with, which is at least
// release need. That is the user's own in dir, if it will do and is qualified.
// Otherwise it is a qualified one that the go command fetches, whatever
// GOTOOLCHAIN says. Only if none can be had is the result not qualified.
func Choose(ctx context.Context, dir, need string) (Toolchain, error) {
	own, err := FindToolchain(ctx, dir)
	if err != nil {
		return Toolchain{}, err
	}
	tc, err := choose(own, need, func(release string) (Toolchain, error) {
		if !own.hasFetched(release) {
			defer progress.Step(ctx, "fetch "+release)()
		}
		return FindToolchain(ctx, dir, "GOTOOLCHAIN="+release)
	})
	if ctx.Err() != nil {
		return Toolchain{}, ctx.Err()
	}
	return tc, err
}

func choose(own Toolchain, need string, fetch func(release string) (Toolchain, error)) (Toolchain, error) {
	// A development build has no release to compare, and is newer than most.
	suffices := !version.IsValid(own.Release()) || version.Compare(own.Release(), need) >= 0
	if suffices && own.Qualified() {
		return own, nil
	}

	newest := qualified[len(qualified)-1].release
	instead := fmt.Sprintf("a go.mod asks for %s, while the newest tested release is %s; lower its go line", need, newest)
	var fetchErr error
	for _, release := range candidates(own.Release(), need) {
		tc, err := fetch(release)
		if err == nil {
			return tc, nil
		}
		if fetchErr == nil {
			fetchErr = err
			instead = fmt.Sprintf("%s could not be fetched; install it from go.dev/dl\n%v", release, err)
		}
	}

	if !suffices {
		if need == version.Lang(need) {
			need += ".0" // go1.28 names a language, and go1.28.0 its first release
		}
		tc, err := fetch(need)
		if err != nil {
			const advice = "the installed Go is %s, and %s could not be fetched; install it from go.dev/dl\n%w"
			return Toolchain{}, fmt.Errorf(advice, own.Release(), need, err)
		}
		own = tc
	}
	own.instead = instead
	return own, nil
}

// candidates returns the newest qualified release of each series that satisfies
// need. Those that know all of the user's own language and library come first.
func candidates(own, need string) []string {
	var same, older []string
	for i, q := range qualified {
		superseded := i+1 < len(qualified) && version.Lang(qualified[i+1].release) == version.Lang(q.release)
		switch {
		case superseded || version.Compare(q.release, need) < 0:
		case version.Compare(q.release, version.Lang(own)) >= 0:
			same = append(same, q.release)
		default:
			older = append(older, q.release)
		}
	}
	slices.Reverse(older)
	return append(same, older...)
}

// hasFetched reports whether the module cache holds a release already.
func (tc Toolchain) hasFetched(release string) bool {
	entries, _ := os.ReadDir(filepath.Join(tc.GOMODCACHE, "golang.org"))
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		return strings.HasPrefix(e.Name(), "toolchain@v0.0.1-"+release+".")
	})
}
