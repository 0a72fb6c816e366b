// Command probe does what its first argument says, and reports what it sees.
package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/term"
)

func main() {
	args := os.Args[2:]
	switch os.Args[1] {
	case "echo":
		in, _ := io.ReadAll(os.Stdin)
		fmt.Printf("%q %s %s", args, os.Getenv("K"), in)
		fmt.Fprint(os.Stderr, "diagnostics")
		os.Exit(7)
	case "copy":
		_, _ = io.Copy(os.Stdout, os.Stdin)
	case "who":
		fmt.Print(runtime.GOARCH, " ", os.Getuid())
	case "fresh":
		_, err := os.Stat("/data/local/tmp/mark")
		_ = os.WriteFile("/data/local/tmp/mark", nil, 0o644)
		fmt.Println(rand.Text(), err == nil, time.Now().Unix())
	case "read":
		for _, name := range args {
			_, err := os.ReadFile(name)
			fmt.Print(err == nil, " ")
		}
	case "write":
		for _, name := range args {
			fmt.Print(os.WriteFile(name, []byte("written"), 0o644) == nil, " ")
		}
	case "catch":
		caught := make(chan os.Signal, 1)
		signal.Notify(caught, syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1)
		columns, rows, _ := term.GetSize(1)
		fmt.Println("waiting", rows, columns)
		fmt.Println("caught", <-caught)
	case "die":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	}
}
