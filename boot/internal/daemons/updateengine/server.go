package updateengine

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/initsocket"
	"github.com/zygoboot/zygoboot/boot/internal/wire/updatewire"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// longestSilence ends a download that has stalled, so that another can start.
const longestSilence = 2 * time.Minute

// serve returns only with an error.
func (d *daemon) serve() error {
	fd, err := initsocket.Listen(updatewire.Socket)
	if err != nil {
		return err
	}
	socket := os.NewFile(uintptr(fd), updatewire.Socket)
	listener, err := net.FileListener(socket)
	if err := errors.Join(err, socket.Close()); err != nil {
		return err
	}
	installing := new(atomic.Bool)
	for {
		conn, err := listener.(*net.UnixListener).AcceptUnix()
		if err != nil {
			return err
		}
		go (&client{daemon: d, conn: conn, installing: installing}).answer()
	}
}

// A client is one connection.
type client struct {
	*daemon
	conn       *net.UnixConn
	installing *atomic.Bool // for any client
}

// Read gives up on a client that has fallen silent.
func (c *client) Read(data []byte) (int, error) {
	if err := c.conn.SetReadDeadline(time.Now().Add(longestSilence)); err != nil {
		return 0, err
	}
	n, err := c.conn.Read(data)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("no byte of the update has come for %v", longestSilence)
	}
	return n, err
}

// send ignores a client that has gone, since that shows in its stream if it matters.
func (c *client) send(reply updatewire.Reply) {
	_ = c.conn.SetWriteDeadline(time.Now().Add(time.Second))
	_ = json.NewEncoder(c.conn).Encode(reply)
}

func (c *client) answer() {
	defer c.conn.Close()
	if status, err := c.handle(); err != nil {
		c.send(updatewire.Reply{Error: err.Error()})
	} else {
		c.send(updatewire.Reply{Status: &status})
	}
}

func (c *client) handle() (status ota.Status, err error) {
	stream := bufio.NewReader(c)
	line, err := stream.ReadSlice('\n')
	if err != nil {
		return status, err
	}
	var request updatewire.Request
	if err := json.Unmarshal(line, &request); err != nil {
		return status, err
	}
	b, err := c.board()
	if err == nil && request.Verb != updatewire.GetStatus {
		err = c.carryOut(request, stream)
	}
	if err != nil {
		return status, err
	}
	return b.Status()
}

var errBusy = errors.New("another update is being installed")

func (c *client) carryOut(request updatewire.Request, update io.Reader) error {
	switch {
	case request.Slot != slots.A && request.Slot != slots.B:
		return errors.New("there is no such slot")
	case request.Verb != updatewire.Install && request.Verb != updatewire.Reset && !c.isPrivileged():
		return errors.New("only root and system may do that")
	case request.Verb == updatewire.Install:
		if c.installing.Swap(true) {
			return errBusy
		}
		defer c.installing.Store(false)
	case c.installing.Load():
		return errBusy
	}
	return c.change(func(b *ota.Board) error {
		switch request.Verb {
		case updatewire.Install:
			return c.install(b, update, request.AllowDowngrade)
		case updatewire.Reset:
			return b.Withdraw()
		case updatewire.MarkGood:
			return b.MarkGood()
		case updatewire.SetActive:
			return b.SetActive(request.Slot)
		case updatewire.SetUnbootable:
			return b.SetUnbootable(request.Slot)
		}
		return fmt.Errorf("there is no request %q", request.Verb)
	})
}

func (c *client) isPrivileged() (is bool) {
	raw, err := c.conn.SyscallConn()
	if err != nil {
		return false
	}
	_ = raw.Control(func(fd uintptr) { // if it fails, the answer stays no
		peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
		is = err == nil && (peer.Uid == 0 || peer.Uid == fixedid.System)
	})
	return is
}

func (c *client) install(b *ota.Board, update io.Reader, allowDowngrade bool) error {
	var last updatewire.Progress
	options := ota.Options{AllowDowngrade: allowDowngrade, Progress: func(stage ota.Stage, done, total int64) {
		if now := (updatewire.Progress{Stage: stage, Percent: 100 * done / max(total, 1)}); now != last {
			last = now
			c.send(updatewire.Reply{Progress: &now})
		}
	}}
	slot := b.Running.Other()
	android, err := openPartition(ota.Android + slot.String())
	if err == nil {
		defer android.Close()
		options.Android, err = android.whole()
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := b.Install(update, options); err != nil {
		return err
	}
	announce("an update is in slot %v, and the next boot tries it", slot)
	return nil
}
