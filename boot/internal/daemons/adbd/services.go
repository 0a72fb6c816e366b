package adbd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/localsocket"
)

// A service serves a stream, which closes when it returns.
type service func(*stream)

// open prepares the service that a client has named as KIND[,OPTION]...:ARGUMENT.
func (c *connection) open(ctx context.Context, name string) (service, error) {
	head, argument, _ := strings.Cut(name, ":")
	kind, options, _ := strings.Cut(head, ",")
	switch kind {
	case "shell":
		return c.shellService(parseShell(options, argument)), nil
	case "exec":
		return c.shellService(shellRequest{command: argument, term: "dumb", exec: true}), nil
	case "sync":
		return serveSync, nil
	case "tcp", "local", "localabstract", "localfilesystem", "localreserved":
		socket, err := localsocket.Dial(ctx, kind, argument)
		if err != nil {
			return nil, err
		}
		return func(s *stream) { forward(s, socket) }, nil
	case "reboot":
		return func(s *stream) { c.reboot(s, argument) }, nil
	case "root":
		return say(answerRoot()), nil
	case "unroot", "tcpip", "usb":
		return say(fmt.Sprintf("this adbd always runs as %s on TCP port %d\n", userName(), port)), nil
	case "remount":
		return say(remount()), nil
	case "framebuffer":
		return c.framebuffer, nil
	case "reverse":
		return say(c.reverses.command(c, argument)), nil
	case "dev":
		file, err := os.OpenFile(argument, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
		if err != nil {
			return nil, err
		}
		return func(s *stream) { forward(s, file) }, nil
	case "jdwp":
		return say(""), nil // no process here speaks it
	case "track-jdwp", "track-app":
		return trackNothing, nil
	case "reconnect":
		return reconnect, nil
	}
	return nil, errors.New("no such service")
}

func say(text string) service {
	return func(s *stream) { _, _ = io.WriteString(s, text) }
}

// remount has nothing to mount, since the ramdisk can be written already. It says whether that holds for this adbd.
func remount() string {
	if err := unix.Access("/system", unix.W_OK); err != nil {
		return fmt.Sprintf("remount failed: /system: %v\n", err)
	}
	return "remount succeeded\n"
}

// counted returns text after its length, as adb's server expects strings.
func counted(text string) string { return fmt.Sprintf("%04x%s", len(text), text) }

// trackNothing tells an IDE that there is no process to debug. It would ask again at once if the stream closed.
func trackNothing(s *stream) {
	_, _ = io.WriteString(s, counted(""))
	_, _ = io.Copy(io.Discard, s)
}

func reconnect(s *stream) {
	_, _ = io.WriteString(s, "done")
	s.connection.socket.Close()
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
