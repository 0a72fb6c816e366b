// Command caretaker holds what a board needs to be left alone. Only a target with
// a board block has it. Under the name watchdogd it is that daemon; otherwise its
// first argument names a job, and caretaker.rc says when each is done.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/watchdogd"
)

func main() {
	if err := run(filepath.Base(os.Args[0]), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(name string, args []string) error {
	if name == "watchdogd" {
		return watchdogd.Run(args)
	}
	return fmt.Errorf("%s: not a program of this binary", name)
}
