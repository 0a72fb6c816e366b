package toolbox

import (
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// onHost lists the commands that are safe to try on the developer's machine. The boot tests try the rest.
var onHost = []string{"id", "kill", "pidof", "ps", "pstree", "stat", "timeout"}

func TestMain(m *testing.M) {
	commands := map[string]func(){}
	for _, a := range Applets {
		if slices.Contains(onHost, a.Name) {
			commands["toolbox-"+a.Name] = func() { os.Exit(a.Main(os.Args[1:])) }
		}
	}
	testscript.Main(m, commands)
}

func TestCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: func(e *testscript.Env) error {
		e.Setenv("PID", strconv.Itoa(os.Getpid()))
		e.Setenv("ARGV0", os.Args[0])
		return nil
	}})
}
