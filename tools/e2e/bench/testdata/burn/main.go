// Command burn keeps the processor busy until it has used the time in its argument.
package main

import (
	"os"
	"syscall"
	"time"
)

func main() {
	limit, err := time.ParseDuration(os.Args[1])
	if err != nil {
		panic(err)
	}
	// Its own start counts too.
	for usage := new(syscall.Rusage); time.Duration(usage.Utime.Nano()+usage.Stime.Nano()) < limit; {
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, usage); err != nil {
			panic(err)
		}
	}
}
