// Command probe does, in whatever domain it is run, what the shell has no command for.
//
//	probe                 sleeps
//	probe add NAME        registers a service
//	probe call NAME       pings one
//	probe connect PATH    prints the context of the socket at PATH
package main

import (
	"errors"
	"fmt"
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
