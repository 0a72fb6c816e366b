package modprobe

import (
	"fmt"
	"os"
	"strings"
)

// Main is /system/bin/modprobe. The kernel runs it as "modprobe -q -- ALIAS"
// when it lacks a file system or a protocol.
func Main(args []string) int {
	var quiet, all bool
flags:
	for len(args) > 0 && strings.HasPrefix(args[0], "-") {
		flag := args[0]
		args = args[1:]
		switch flag {
		case "--":
			break flags
		case "-q":
			quiet = true
		case "-a":
			all = true
		default:
			return usage()
		}
	}
	if len(args) == 0 {
		return usage()
	}
	names, options := args[:1], args[1:]
	if all {
		names, options = args, nil
	}
	status := 0
	for _, name := range names {
		if err := system().load(name, strings.Join(options, " ")); err != nil {
			status = 1
			if !quiet {
				fmt.Fprintln(os.Stderr, "modprobe:", err)
			}
		}
	}
	return status
}

func usage() int {
	fmt.Fprintln(os.Stderr, "usage: modprobe [-q] MODULE [OPTION=VALUE...]\n       modprobe [-q] -a MODULE...")
	return 2
}
