package zygote

import (
	"errors"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

const (
	// maxConnections bounds the descriptors and memory that clients can tie up.
	maxConnections = 512

	// stallTimeout is how long a client has to finish a request it has begun.
	stallTimeout = 5 * time.Second

	// acceptPause keeps a zygote that is out of descriptors from spinning.
	acceptPause = 100 * time.Millisecond
)

// A connection is one client. Its requests are answered one at a time, in order.
type connection struct {
	z      *zygote
	fd     int // -1 once closed
	peer   unix.Ucred
	toPool bool   // it came in on the pool's socket
	input  []byte // the request being read
	stdio  []int  // passed with it
	timer  timer  // the end of a stall
}

func (z *zygote) acceptOn(listener int, toPool bool) error {
	if err := unix.SetNonblock(listener, true); err != nil {
		return os.NewSyscallError("fcntl", err)
	}
	var retry timer
	var accept func()
	listen := func() {
		if err := z.loop.watch(listener, accept); err != nil {
			z.loop.stop(err)
		}
	}
	accept = func() {
		fd, _, err := unix.Accept4(listener, unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK)
		if err == nil {
			z.admit(fd, toPool)
		} else if !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR) {
			logger.Errorf("accept on %s: %v", z.Socket, err)
			z.evict()
			z.loop.unwatch(listener)
			z.loop.schedule(&retry, acceptPause, listen)
		}
	}
	return z.loop.watch(listener, accept)
}

func (z *zygote) admit(fd int, toPool bool) {
	peer, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		unix.Close(fd)
		return
	}
	c := &connection{z: z, fd: fd, peer: *peer, toPool: toPool}
	if z.connections = append(z.connections, c); len(z.connections) > maxConnections {
		z.evict()
	}
	c.resume()
}

// evict hangs up on the least recently active connection of the user who has
// the most, so that no client can crowd out another user's.
func (z *zygote) evict() {
	counts, most := map[uint32]int{}, 0
	for _, c := range z.connections {
		counts[c.peer.Uid]++
		most = max(most, counts[c.peer.Uid])
	}
	if i := slices.IndexFunc(z.connections, func(c *connection) bool { return counts[c.peer.Uid] == most }); i >= 0 {
		z.connections[i].hangUp(errors.New("too many connections"))
	}
}

// resume waits for the next request.
func (c *connection) resume() {
	if c.fd < 0 {
		return
	}
	if err := c.z.loop.watch(c.fd, c.read); err != nil {
		c.hangUp(err)
	}
}

func (c *connection) pause() { c.z.loop.unwatch(c.fd) }

// read takes no byte beyond the end of one request. The kernel hands over
// descriptors with the first byte that they were sent with, so a read that ran on
// into the next request could not tell whose they were.
func (c *connection) read() {
	var buf [4096]byte
	waiting, _, err := unix.Recvfrom(c.fd, buf[:], unix.MSG_PEEK)
	switch {
	case errors.Is(err, unix.EAGAIN):
		return
	case err != nil:
		c.hangUp(err)
		return
	case waiting == 0 && len(c.input) > 0:
		c.hangUp(errors.New("the request was cut short"))
		return
	case waiting == 0:
		c.close()
		return
	}
	had := len(c.input)
	c.input = append(c.input, buf[:waiting]...)
	args, end, errFrame := zygotewire.Unframe(c.input)
	if errFrame != nil {
		end = len(c.input)
	}
	n, fds, err := receive(c.fd, buf[:end-had])
	c.stdio = append(c.stdio, fds...)
	c.input = c.input[:had+max(n, 0)]
	switch {
	case err != nil:
		c.hangUp(err)
	case len(c.stdio) > stdioCount:
		c.hangUp(errTooManyDescriptors)
	case len(c.input) < end || errors.Is(errFrame, zygotewire.ErrIncomplete):
		if c.timer.fire == nil { // a trickle of bytes does not buy more time
			c.z.loop.schedule(&c.timer, stallTimeout, func() { c.hangUp(errors.New("the request stalled")) })
		}
	case errFrame != nil:
		c.hangUp(errFrame)
	default:
		c.serve(args)
	}
}

// serve handles the request that has been read.
func (c *connection) serve(args []string) {
	z := c.z
	z.loop.cancel(&c.timer)
	c.input = nil
	z.handle(c, args)
	c.closeStdio()
	if c.fd >= 0 {
		c.unlist()
		z.connections = append(z.connections, c)
	}
	if !slices.Equal(args, []string{string(zygotewire.Heartbeat)}) {
		z.noteActivity()
	}
}

// reply ends a request. Replies are a few bytes, so if there is no room for
// one the client has stopped reading.
func (c *connection) reply(b []byte) {
	if c.fd < 0 {
		return
	}
	if n, err := unix.SendmsgN(c.fd, b, nil, nil, unix.MSG_NOSIGNAL); n < len(b) {
		c.hangUp(errors.Join(errors.New("it does not take its reply"), err))
		return
	}
	c.resume()
}

func (c *connection) replyResult(r zygotewire.Result) {
	if c.toPool {
		c.reply(zygotewire.AppendInt(nil, r.PID))
	} else {
		c.reply(r.Append(nil))
	}
}

func (c *connection) logRefusal(why error) {
	logger.Warnf("refused a request from pid %d, uid %d: %v", c.peer.Pid, c.peer.Uid, why)
}

// refuse answers a spawn.
func (c *connection) refuse(why error) {
	c.logRefusal(why)
	c.replyResult(zygotewire.Result{PID: zygotewire.Refused})
}

func (c *connection) hangUp(why error) {
	logger.Warnf("hung up on pid %d, uid %d: %v", c.peer.Pid, c.peer.Uid, why)
	c.close()
}

func (c *connection) close() {
	c.z.loop.cancel(&c.timer)
	c.z.loop.close(c.fd)
	c.closeStdio()
	c.unlist()
	c.fd, c.input = -1, nil
}

func (c *connection) unlist() {
	c.z.connections = slices.DeleteFunc(c.z.connections, func(other *connection) bool { return other == c })
}

func (c *connection) closeStdio() {
	for _, fd := range c.stdio {
		unix.Close(fd)
	}
	c.stdio = nil
}

const stdioCount = 3

var errTooManyDescriptors = errors.New("it passed more descriptors than standard input, output and error")

// receive reads from a socket. The caller owns the descriptors that came with
// the bytes, even after an error.
func receive(socket int, buf []byte) (n int, fds []int, err error) {
	var control [32]byte // a header, and room for one descriptor too many
	n, controlLen, flags, _, err := unix.Recvmsg(socket, buf, control[:], unix.MSG_CMSG_CLOEXEC)
	if err != nil || controlLen == 0 && flags&unix.MSG_CTRUNC == 0 {
		return n, nil, err
	}
	messages, err := unix.ParseSocketControlMessage(control[:controlLen])
	for i := range messages {
		rights, _ := unix.ParseUnixRights(&messages[i]) // any other kind carries none
		fds = append(fds, rights...)
	}
	if flags&unix.MSG_CTRUNC != 0 {
		err = errTooManyDescriptors
	}
	return n, fds, err
}
