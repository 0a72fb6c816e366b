package control

import (
	"bytes"
	"io"
	"time"
)

// startLimit bounds how long a key is held back. A shell that computes never looks settled.
const startLimit = 5 * time.Second

// A Keyboard writes keys to a shell's terminal so that Ctrl-C is not lost.
//
// While a shell edits a line, the terminal passes Ctrl-C on as a plain byte, and
// while the shell starts a command, the signal reaches the wrong process. Under
// emulation that takes long enough for a person to hit it. So a Ctrl-C, Ctrl-Z
// or Ctrl-\ that closely follows Enter waits until the command has started.
type Keyboard struct {
	Terminal io.Writer
	Settle   func(deadline time.Time) // waits until the terminal's processes are all asleep

	entered time.Time
}

func (k *Keyboard) Write(keys []byte) (n int, err error) {
	const signalKeys = "\x03\x1a\x1c"
	for n < len(keys) {
		run := keys[n:]
		if i := bytes.IndexAny(run[1:], signalKeys); i >= 0 {
			run = run[:1+i]
		}
		deadline := k.entered.Add(startLimit)
		if bytes.ContainsAny(run[:1], signalKeys) && time.Now().Before(deadline) {
			k.Settle(deadline)
			k.entered = time.Time{}
		}
		written, err := k.Terminal.Write(run)
		n += written
		if err != nil {
			return n, err
		}
		if bytes.ContainsAny(run, "\r\n") {
			k.entered = time.Now()
		}
	}
	return n, nil
}
