// Command caretaker holds what a board needs to be left alone. Only a target with
// a board block has it. Under the name watchdogd it is that daemon; otherwise its
// argument names a job, and images/caretaker.rc says when each is done.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/bootstat"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/crashkeeper"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/watchdogd"
	"github.com/zygoboot/zygoboot/boot/internal/init/userdata"
)

var jobs = map[string]func() error{
	"check-data":     userdata.Check,
	"grow-data-some": userdata.GrowSome,
	"grow-data":      userdata.Grow,
	"boot-reason":    bootstat.Run,
	"keep-crashes":   crashkeeper.Follow,
	"flush-crashes":  crashkeeper.Flush,
}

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
	if len(args) != 1 || jobs[args[0]] == nil {
		return errors.New("usage: caretaker JOB, as in /system/etc/init/caretaker.rc")
	}
	return jobs[args[0]]()
}
