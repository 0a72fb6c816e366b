package zygote

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/fork"
	"github.com/zygoboot/zygoboot/internal/control"
)

// reportLeftovers names the packages that have left something running or open
// after the preload. `zygoboot run` prints what it finds.
func (z *zygote) reportLeftovers() {
	var told [][2]string
	tell := func(owner, what string) {
		owner = cmp.Or(owner, "an unknown package")
		if finding := [2]string{owner, what}; !slices.Contains(told, finding) {
			told = append(told, finding)
			logger.Warnf("%s %s", owner, what)
			trace.Mark(control.Leftover, owner, what)
		}
	}
	for _, l := range lastingLeftovers() {
		tell(l.Owner, describeLeftover(l))
	}
	for fd, path := range z.parent.Descriptors.Barred() {
		tell(fork.FileOwner(fd), fmt.Sprintf("left %s open, and every app finds /dev/null in its place", withoutInode(path)))
	}
}

// lastingLeftovers gives workers that are on their way out a moment to exit.
func lastingLeftovers() []fork.Leftover {
	const grace = 100 * time.Millisecond
	for pause := time.Millisecond; ; pause *= 2 {
		leftovers := fork.Leftovers()
		if len(leftovers) == 0 || pause > grace {
			return leftovers
		}
		time.Sleep(pause)
	}
}

func describeLeftover(l fork.Leftover) string {
	switch {
	case l.Creator == "":
		return "left the main goroutine locked to its thread, so no app can be forked"
	case l.HoldsThread:
		return fmt.Sprintf("left a goroutine (from %s) that holds a thread, so no app can be forked", l.Creator)
	}
	return fmt.Sprintf("left a goroutine (from %s), which runs in the zygote, in system_server and in every app", l.Creator)
}

// withoutInode makes "a socket" of "socket:[1234]", so that both zygotes say the same.
func withoutInode(path string) string {
	if kind, _, numbered := strings.Cut(path, ":["); numbered && !strings.HasPrefix(path, "/") {
		return "a " + kind
	}
	return path
}
