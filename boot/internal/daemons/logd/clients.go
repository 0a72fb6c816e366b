package logd

import (
	"errors"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

const (
	// maxClients bounds each uid's connections to one socket.
	maxClients = 64
	// requestTimeout is how long a client may take to say what it wants.
	requestTimeout = 30 * time.Second
	// readBatch bounds what a stalled reader keeps alive after it was pruned.
	readBatch = 128
	// maxRequest is the longest query or command.
	maxRequest = 1024
)

// A viewer is who has connected. As on Android, others than root, system and
// the log group see and clear only what their own uid wrote.
type viewer struct {
	uid        uint32
	privileged bool
}

func (v viewer) sees(r record) bool {
	if r.Buffer == logwire.Security {
		return v.uid == fixedid.Root || v.uid == fixedid.System
	}
	return v.privileged || r.UID == v.uid
}

func isPrivileged(uid uint32) bool {
	return uid == fixedid.Root || uid == fixedid.System || uid == fixedid.Log || uid == fixedid.Shell
}

func viewerOf(cred *unix.Ucred) viewer {
	v := viewer{uid: cred.Uid, privileged: isPrivileged(cred.Uid)}
	if !v.privileged {
		p, _ := procfs.Proc.Process(int(cred.Pid)) // one that has gone is in no group
		v.privileged = cred.Gid == fixedid.Log || p.UID == int(cred.Uid) && slices.Contains(p.Groups, fixedid.Log)
	}
	return v
}

// accept serves each client on a goroutine, until the listener is shut down.
func accept(listener int, serve func(*os.File, viewer)) error {
	slots := map[uint32]chan struct{}{}
	for {
		fd, _, err := unix.Accept4(listener, unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK)
		switch {
		case errors.Is(err, unix.EINVAL), errors.Is(err, unix.EBADF):
			return os.NewSyscallError("accept", err)
		case err != nil:
			time.Sleep(100 * time.Millisecond) // until a client has given back its descriptor
			continue
		}
		conn := os.NewFile(uintptr(fd), "log client")
		cred, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
		if err != nil {
			conn.Close()
			continue
		}
		if slots[cred.Uid] == nil {
			slots[cred.Uid] = make(chan struct{}, maxClients)
		}
		taken := slots[cred.Uid]
		select {
		case taken <- struct{}{}:
			go func() {
				_ = conn.SetReadDeadline(time.Now().Add(requestTimeout)) // a non-blocking socket always takes one
				serve(conn, viewerOf(cred))
				<-taken
				conn.Close()
			}()
		default:
			conn.Close()
		}
	}
}

// serveReader sends entries at the reader's pace. It holds no lock while it
// does, so one that stalls only misses what is pruned meanwhile.
func (s *server) serveReader(conn *os.File, v viewer) {
	request := make([]byte, maxRequest)
	n, err := conn.Read(request)
	if err != nil {
		return
	}
	query := logwire.ParseQuery(string(request[:n]))
	hungUp := make(chan struct{})
	if !query.Dump {
		_ = conn.SetReadDeadline(time.Time{})
		go func() {
			_, _ = conn.Read(request) // a reader says nothing more
			close(hungUp)
		}()
	}

	sel := selection{query, v}
	s.mu.Lock()
	s.catchUp(query.Buffers) // what was logged before the query is part of the answer
	cursor, end := s.store.start(sel), s.store.last
	s.mu.Unlock()
	var packet []byte
	for {
		records, more := s.next(&cursor, sel)
		for _, r := range records {
			if query.Dump && r.sequence > end { // or a flood would make the dump endless
				return
			}
			packet = r.AppendRecord(packet[:0])
			if _, err := conn.Write(packet); err != nil {
				return
			}
		}
		if len(records) > 0 {
			continue
		}
		if query.Dump {
			return
		}
		select {
		case <-more:
		case <-hungUp:
			return
		}
	}
}

// next returns the next records and moves cursor past them. If there are none, more is closed when there may be.
func (s *server) next(cursor *uint64, sel selection) (records []record, more <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if records = s.store.after(*cursor, sel, readBatch); len(records) > 0 {
		*cursor = records[len(records)-1].sequence
		return records, nil
	}
	*cursor = s.store.last
	if s.grown == nil {
		s.grown = make(chan struct{})
	}
	return nil, s.grown
}
