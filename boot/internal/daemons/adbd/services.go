package adbd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
)

// A service serves a stream, which closes when it returns.
type service func(*stream)

// open prepares the service that a client has named as KIND[,OPTION]...:ARGUMENT.
func (d *device) open(ctx context.Context, name string) (service, error) {
	head, argument, _ := strings.Cut(name, ":")
	kind, options, _ := strings.Cut(head, ",")
	switch kind {
	case "shell":
		return d.shellService(parseShell(options, argument)), nil
	case "exec":
		return d.shellService(shellRequest{command: argument}), nil
	case "sync":
		return serveSync, nil
	case "tcp", "local", "localabstract", "localfilesystem", "localreserved":
		socket, err := dial(ctx, kind, argument)
		if err != nil {
			return nil, err
		}
		return func(s *stream) { forward(s, socket) }, nil
	case "reboot":
		return func(s *stream) { d.reboot(s, argument) }, nil
	case "root":
		return say("adbd is already running as root\n"), nil
	case "unroot", "tcpip", "usb":
		return say(fmt.Sprintf("this adbd always runs as root on TCP port %d\n", port)), nil
	case "reverse":
		const why = "this adbd does not forward from the device to the host"
		return say(fmt.Sprintf("FAIL%04x%s", len(why), why)), nil
	}
	return nil, errors.New("no such service")
}

func say(text string) service {
	return func(s *stream) { _, _ = io.WriteString(s, text) }
}

func (d *device) reboot(s *stream, reason string) {
	if reason == "" {
		reason = "adb"
	}
	if err := d.powerctl("reboot," + reason); err != nil {
		fmt.Fprintf(s, "reboot (%s) failed: %v\n", reason, err)
		return
	}
	// Were adb to return now, `adb reboot; adb wait-for-device` would find the old boot.
	<-s.ctx.Done()
}

// forward joins a stream to a socket until either ends; adb has no half-close.
func forward(s *stream, socket io.ReadWriteCloser) {
	defer socket.Close()
	go func() {
		// If the socket takes no more, what it has answered must still get out.
		_, _ = io.Copy(socket, s)
		<-s.ctx.Done()
		socket.Close()
	}()
	_, _ = io.Copy(s, socket)
}
