// Command dice answers the first reader of a pipe with a random number.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"syscall"
)

func main() {
	const name = "/tmp/daemon"
	if err := syscall.Mkfifo(name, 0o600); err != nil {
		log.Fatal(err)
	}
	pipe, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprintln(pipe, rand.Uint64())
}
