// Command stream reads a file to its end, or writes 64 MiB of noise to it, in pieces of 64 KiB.
package main

import (
	"crypto/rand"
	"io"
	"log"
	"os"
)

func main() {
	piece := make([]byte, 64<<10)
	rand.Read(piece)
	var f *os.File
	var err error
	if os.Args[1] == "read" {
		for f, err = os.Open(os.Args[2]); err == nil; {
			_, err = f.Read(piece)
		}
	} else {
		f, err = os.Create(os.Args[2])
		for i := 0; i < 1024 && err == nil; i++ {
			_, err = f.Write(piece)
		}
	}
	if err != nil && err != io.EOF { //nolint:errorlint // Read does not wrap it
		log.Fatal(err)
	}
}
