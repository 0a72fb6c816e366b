// Command probe does, in whatever domain it is run, what the shell has no command for.
//
//	probe                 sleeps
//	probe add NAME        registers a service
//	probe call NAME       pings one
//	probe connect PATH    prints the context of the socket at PATH
//	probe serve ADDRESS   greets each TCP client
//	probe ask ADDRESS     prints that greeting
package main

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

func main() {
	for len(os.Args) < 3 {
		_ = unix.Pause() // always interrupted
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(verb, name string) error {
	switch verb {
	case "add":
		return servicemanager.Add(name, &binder.Object{})
	case "call":
		service, err := servicemanager.Check(name)
		if err != nil {
			return err
		}
		return binder.Ping(service)
	case "serve":
		return serve(name)
	case "ask":
		conn, err := net.Dial("tcp", name)
		if err == nil {
			_, err = io.Copy(os.Stdout, conn)
		}
		return err
	case "connect":
		fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM, 0)
		if err != nil {
			return err
		}
		if err := unix.Connect(fd, &unix.SockaddrUnix{Name: name}); err != nil {
			return err
		}
		context, err := unix.GetsockoptString(fd, unix.SOL_SOCKET, unix.SO_PEERSEC)
		fmt.Println(context)
		return err
	}
	return errors.New("unknown verb")
}

func serve(address string) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		fmt.Fprintln(conn, "served")
		conn.Close()
	}
}
