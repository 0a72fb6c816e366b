// Package hostlink is the guest's end of the control channel.
//
//	hostlink ttyS1
//
// It streams the boot's events to the host and answers the host's requests, on
// a line of its own so that nothing the kernel prints can mix into either.
package hostlink

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
)

// batchPeriod is how long events gather while the system boots. Waking for each
// one would lengthen an emulated boot by a tenth.
const batchPeriod = 200 * time.Millisecond

// Main runs the daemon on the line that args names, until the line fails or init ends it.
func Main(args []string) int {
	if len(args) != 1 {
		fmt.Fprintln(os.Stderr, "usage: hostlink TTY|virtio")
		return 2
	}
	if args[0] == leadArgument {
		lead()
	}
	syscall.Umask(0o022) // as in adb's shell; init gives its services 077
	var err error
	if args[0] == relayArgument {
		err = runRelay()
	} else {
		err = serve(args[0])
	}
	if err == nil {
		return 0
	}
	// The console is the only other way to the host.
	if kmsg, kmsgErr := os.OpenFile("/dev/kmsg", os.O_WRONLY, 0); kmsgErr == nil {
		fmt.Fprintln(kmsg, "<2>hostlink:", err)
	}
	fmt.Fprintln(os.Stderr, "hostlink:", err)
	return 1
}

func serve(device string) error {
	quiet, speak := context.WithCancel(context.Background())
	defer speak()
	srv := &server{list: chooseLister(speak)}
	ending, stop := signal.NotifyContext(context.Background(), unix.SIGTERM)
	defer stop()
	denials, err := followDenials()
	if err != nil {
		return err
	}
	srv.denials = denials
	line, err := openLine(device)
	if err != nil {
		return err
	}
	conn := control.NewConn(line)
	if device == virtioLine {
		conn = control.NewBulkConn(quietly(line))
	}
	if err := conn.Notify(control.Message{Type: control.Hello, Body: []byte(control.Greeting)}); err != nil {
		return err
	}
	trace.Ready("hostlink")
	ended := make(chan error, 2)
	go func() {
		ended <- conn.Serve(func(request control.Message, s *control.Stream) {
			speak()
			srv.answer(ending, request, s)
		})
	}()
	go func() {
		select {
		case <-quiet.Done():
		case <-ending.Done():
		}
		ended <- follow(denials.after(ending), control.EventLog, func(b []byte) error {
			defer property.Wait("sys.boot_completed", "1", batchPeriod)
			return conn.Notify(control.Message{Type: control.Events, Body: b})
		})
	}()
	if err := <-ended; err != nil {
		return err
	}

	// init is about to cut the power, and the host has yet to hear why, and its commands' last words.
	srv.answering.Lock()
	conn.Flush()
	if device != virtioLine {
		drain(line)
	}
	return srv.shares.sync()
}
