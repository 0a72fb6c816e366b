// Command probe misbehaves as an app might, for the boot tests.
//
//	probe panic   prints to its redirected standard output and error, and panics
//	probe die     does the same with those that it was given, as a service would
//	probe flood   logs far more than the buffers hold
//	probe abort   dies of SIGABRT, as a static program of C's would
package main

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/zygoboot/zygoboot/boot/log"
)

func main() {
	if len(os.Args) == 2 && os.Args[1] == "flood" {
		for i := range 30000 {
			log.Logger{Tag: "Flood"}.Infof("%0200d", i)
		}
		return
	}
	if len(os.Args) == 2 && os.Args[1] == "abort" {
		debug.SetTraceback("crash")
		panic("on purpose")
	}
	if len(os.Args) == 2 && os.Args[1] == "panic" {
		if err := log.RedirectStdio(); err != nil {
			panic(err)
		}
	}
	fmt.Print("to ")
	fmt.Println("stdout")
	fmt.Fprintln(os.Stderr, "to stderr")
	panic("on purpose")
}
