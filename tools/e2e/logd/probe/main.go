// Command probe misbehaves as an app might, for the boot tests.
//
//	probe panic   prints to its redirected standard output and error, and panics
//	probe flood   logs far more than the buffers hold
package main

import (
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/log"
)

func main() {
	if len(os.Args) == 2 && os.Args[1] == "flood" {
		for i := range 30000 {
			log.Logger{Tag: "Flood"}.Infof("%0200d", i)
		}
		return
	}
	if err := log.RedirectStdio(); err != nil {
		panic(err)
	}
	fmt.Print("to ")
	fmt.Println("stdout")
	fmt.Fprintln(os.Stderr, "to stderr")
	panic("on purpose")
}
