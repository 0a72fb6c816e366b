package provenance

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/hostcmd"
)

// A Commit is the state of a git checkout.
type Commit struct {
	Hash     string    `json:"hash"`
	Subject  string    `json:"subject"`
	Time     time.Time `json:"time"`               // when it was committed
	Depth    int       `json:"depth"`              // how many commits lead to it; a rebase gives many the same time
	Modified bool      `json:"modified,omitempty"` // a tracked file differs from it
}

// Head returns the commit that is checked out in dir. It is nil if there is none, or no git to ask.
func Head(ctx context.Context, dir string) *Commit {
	git := func(args ...string) (string, error) {
		out, err := hostcmd.Output(hostcmd.New(ctx, "git", append([]string{"--no-optional-locks", "-C", dir}, args...)...))
		return strings.TrimSuffix(out, "\n"), err
	}
	line, err := git("log", "-1", "--no-show-signature", "--format=%H %ct %s")
	if err != nil {
		return nil
	}
	c := &Commit{}
	var seconds string
	c.Hash, line, _ = strings.Cut(line, " ")
	seconds, c.Subject, _ = strings.Cut(line, " ")
	unix, _ := strconv.ParseInt(seconds, 10, 64) // git leaves a damaged date empty
	c.Time = time.Unix(unix, 0).UTC()

	// Where these fail, as in a bare repository, the commit is still worth having.
	count, _ := git("rev-list", "--count", c.Hash)
	c.Depth, _ = strconv.Atoi(count)
	changes, _ := git("status", "--porcelain", "--untracked-files=no")
	c.Modified = changes != ""
	return c
}
