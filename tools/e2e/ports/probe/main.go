// Probe is the guest's end of the tests of ports and the network.
//
//	probe serve ADDRESS...      answers each connection, once its input has ended, with that input
//	probe ask ADDRESS           sends standard input, and prints the answer
//	probe send ADDRESS BYTES    writes so many bytes, and exits at once
//	probe try ADDRESS...        says of each whether it can be connected to
//	probe lookup NAME           asks for an address as bionic does
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strconv"
	"time"
)

func main() {
	log.SetFlags(0)
	switch verb, args := os.Args[1], os.Args[2:]; verb {
	case "serve":
		for _, address := range args {
			go serve(must(net.Listen("tcp", address)))
		}
		fmt.Println("listening")
		must(io.Copy(io.Discard, os.Stdin))
	case "ask":
		conn := must(net.Dial("tcp", args[0])).(*net.TCPConn)
		must(io.Copy(conn, os.Stdin))
		must(0, conn.CloseWrite())
		must(io.Copy(os.Stdout, conn))
	case "send":
		must(must(net.Dial("tcp", args[0])).Write(make([]byte, must(strconv.Atoi(args[1])))))
	case "try":
		for _, address := range args {
			if _, err := net.DialTimeout("tcp", address, 3*time.Second); err != nil {
				fmt.Println("no")
			} else {
				fmt.Println("yes")
			}
		}
	case "lookup":
		conn := must(net.Dial("unix", "/dev/socket/dnsproxyd"))
		must(fmt.Fprintf(conn, "gethostbyname 0 %s 2\x00", args[0]))
		reply := must(io.ReadAll(conn))
		fmt.Println(net.IP(reply[len(reply)-8:][:4]))
	default:
		log.Fatalf("no verb %q", verb)
	}
}

func serve(l net.Listener) {
	for {
		conn := must(l.Accept())
		go func() {
			defer conn.Close()
			if data, err := io.ReadAll(conn); err == nil {
				_, _ = conn.Write(data) // the client sees what is missing
			}
		}()
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
