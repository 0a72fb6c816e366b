// Command probe is the guest's end of the adb tests.
//
//	probe echo NETWORK ADDRESS    echo what each connection sends
//	probe knock ADDRESS           as an app, greet adbd and say what it answered
//	probe size                    print the terminal's size, and again after each change
package main

import (
	"cmp"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/signal"

	"golang.org/x/sys/unix"
)

func main() {
	switch args := os.Args[1:]; args[0] {
	case "echo":
		echo(args[1], args[2])
	case "knock":
		knock(args[1])
	case "size":
		size()
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func echo(network, address string) {
	l, err := net.Listen(network, address)
	check(err)
	fmt.Println("listening")
	for {
		conn, err := l.Accept()
		check(err)
		go func() {
			defer conn.Close()
			_, _ = io.Copy(conn, conn)
		}()
	}
}

func knock(address string) {
	const app = 10099
	check(cmp.Or(unix.Setgid(app), unix.Setuid(app)))
	conn, err := net.Dial("tcp", address)
	check(err)
	_, _ = conn.Write([]byte("CNXN\x01\x00\x00\x01\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00\x00\x00\xbc\xb1\xa7\xb1"))
	answer, _ := io.ReadAll(io.LimitReader(conn, 4))
	fmt.Printf("answer %q\n", answer)
}

func size() {
	changed := make(chan os.Signal, 1)
	signal.Notify(changed, unix.SIGWINCH)
	for ; ; <-changed {
		size, err := unix.IoctlGetWinsize(0, unix.TIOCGWINSZ)
		check(err)
		fmt.Printf("%d by %d\n", size.Row, size.Col)
	}
}
