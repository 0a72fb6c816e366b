package coreutils

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	commands := map[string]func(){}
	for _, a := range Applets {
		commands["go-"+a.Name] = func() { os.Exit(a.Main(os.Args[1:])) }
	}
	testscript.Main(m, commands)
}

func TestCommands(t *testing.T) { testscript.Run(t, testscript.Params{Dir: "testdata"}) }
