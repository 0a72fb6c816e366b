package binder

import (
	"bufio"
	"cmp"
	"io"
	"os"
)

// Dump has b describe its state to w, as dumpsys does.
func Dump(b Binder, w io.Writer, args ...string) error {
	// The service gets a pipe even if w is a file, so that it cannot keep the caller's terminal.
	r, pipe, err := os.Pipe()
	if err != nil {
		return err
	}
	copied := make(chan error, 1)
	go func() {
		_, err := io.Copy(w, r)
		r.Close() // if w has failed, the service must not block on a full pipe
		copied <- err
	}()
	data := newParcel()
	data.WriteFile(pipe)
	data.WriteStrings(args)
	pipe.Close()
	reply, err := b.Transact(dumpTransaction, data, 0)
	reply.Close()
	return cmp.Or(err, <-copied)
}

// serveDump answers a dump transaction.
func (o *Object) serveDump(c *Call) error {
	file, args := c.Data.ReadFile(), c.Data.ReadStrings()
	if file != nil {
		defer file.Close()
	}
	if err := c.Data.Err(); err != nil || o.Dump == nil {
		return err
	}
	w := bufio.NewWriter(file)
	o.Dump(w, c.Caller, args)
	_ = w.Flush() // a reader that has seen enough is no failure
	return nil
}
