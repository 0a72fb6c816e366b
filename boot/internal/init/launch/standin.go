package launch

import "golang.org/x/sys/unix"

// StandInProgram is the name under which init's binary runs [StandInMain].
const StandInProgram = "stand-in"

// A StandIn is what a placeholder does in place of a program that cannot run.
type StandIn string

// The placeholders.
const (
	Idle    StandIn = "idles-for"
	Succeed StandIn = "succeeds-for"
)

// StandInMain is the placeholder. Its arguments are a [StandIn] and, for ps to show, that program.
func StandInMain(args []string) int {
	for len(args) > 0 && StandIn(args[0]) == Idle {
		_ = unix.Pause() // always interrupted
	}
	return 0
}
