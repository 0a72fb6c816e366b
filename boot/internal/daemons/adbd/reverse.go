package adbd

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/sys/localsocket"
)

// These keep the list within the 64 KiB that its length can say.
const (
	maxReverses    = 128
	maxReverseSpec = 480
)

// reverses are the sockets of `adb reverse`. They belong to the device, so one
// client may list, take over or remove another's.
type reverses struct {
	mu   sync.Mutex
	list []*reverse
}

// A reverse passes each connection that its listener accepts to a service of a client's.
type reverse struct {
	local    string // as in "tcp:8081"
	listener *os.File

	// The lock of reverses guards these.
	client *connection
	remote string
}

// command does what follows "reverse:" in a service's name, and returns the answer.
func (rs *reverses) command(c *connection, request string) string {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	var result string
	var err error
	switch verb, argument, _ := strings.Cut(request, ":"); verb {
	case "list-forward":
		var lines strings.Builder
		for _, r := range rs.list {
			fmt.Fprintf(&lines, "(reverse) %s %s\n", r.local, r.remote)
		}
		return counted(lines.String())
	case "forward":
		result, err = rs.add(c, argument)
	case "killforward":
		if !rs.remove(func(r *reverse) bool { return r.local == argument }) {
			err = fmt.Errorf("listener '%.200s' not found", argument)
		}
	case "killforward-all":
		rs.remove(func(*reverse) bool { return true })
	default:
		err = errors.New("not a reverse forwarding command")
	}
	if err != nil {
		return "FAIL" + counted(err.Error())
	}
	return "OKAY" + result
}

// add takes "[norebind:]LOCAL;REMOTE". For a new TCP listener the result is its port.
func (rs *reverses) add(c *connection, spec string) (result string, err error) {
	spec, noRebind := strings.CutPrefix(spec, "norebind:")
	local, remote, found := strings.Cut(spec, ";")
	if parts := strings.Split(spec, ":"); !found && len(parts) == 4 { // as pure-python-adb sends it
		local, remote = parts[0]+":"+parts[1], parts[2]+":"+parts[3]
	}
	if local == "" || remote == "" || remote[0] == '*' || strings.Contains(remote, ";") || len(spec) > maxReverseSpec {
		return "", fmt.Errorf("bad forward: %.200s", spec)
	}
	if err := c.ctx.Err(); err != nil { // nothing would remove it
		return "", err
	}
	if i := slices.IndexFunc(rs.list, func(r *reverse) bool { return r.local == local }); i >= 0 {
		if noRebind {
			return "", errors.New("cannot rebind existing socket")
		}
		rs.list[i].client = c
		rs.list[i].remote = remote
		return "", nil
	}
	if len(rs.list) == maxReverses {
		return "", fmt.Errorf("cannot bind listener: there are %d already", maxReverses)
	}
	listener, port, err := localsocket.Listen(local)
	if err != nil {
		return "", fmt.Errorf("cannot bind listener: %w", err)
	}
	if port != 0 {
		local = "tcp:" + strconv.Itoa(port)
		result = counted(strconv.Itoa(port))
	}
	r := &reverse{local: local, listener: listener, client: c, remote: remote}
	rs.list = append(rs.list, r)
	go rs.serve(r)
	return result, nil
}

// remove reports whether any matched. The connections that they have accepted go on.
func (rs *reverses) remove(matches func(*reverse) bool) bool {
	before := len(rs.list)
	rs.list = slices.DeleteFunc(rs.list, func(r *reverse) bool {
		if !matches(r) {
			return false
		}
		r.listener.Close()
		return true
	})
	return len(rs.list) < before
}

// removeAll removes those of a client that has left.
func (rs *reverses) removeAll(c *connection) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	rs.remove(func(r *reverse) bool { return r.client == c })
}

// serve accepts until the listener is closed.
func (rs *reverses) serve(r *reverse) {
	for {
		socket, err := localsocket.Accept(r.listener)
		if err != nil {
			return
		}
		rs.mu.Lock()
		client, remote := r.client, r.remote
		rs.mu.Unlock()
		go func() {
			defer socket.Close()
			client.call(remote, func(s *stream) { forward(s, socket) })
		}()
	}
}
