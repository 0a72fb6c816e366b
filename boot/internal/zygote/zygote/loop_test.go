package zygote

import (
	"errors"
	"io"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestLoopTakesTurns(t *testing.T) {
	l, err := newLoop()
	if err != nil {
		t.Fatal(err)
	}
	defer unix.Close(l.epoll)
	alwaysReady, err := unix.Eventfd(1, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer l.close(alwaysReady)

	order := ""
	if err := l.watch(alwaysReady, func() { order += "." }); err != nil {
		t.Fatal(err)
	}
	var a, b, cancelled, last timer
	l.schedule(&a, time.Hour, func() { order += "replaced" })
	l.schedule(&cancelled, 0, func() { order += "cancelled" })
	l.schedule(&a, 0, func() { order += "a" })
	l.schedule(&b, 0, func() {
		order += "b"
		l.unwatch(alwaysReady)
		l.schedule(&last, time.Millisecond, func() { l.stop(io.EOF) })
	})
	l.cancel(&cancelled)
	if err := l.run(); !errors.Is(err, io.EOF) || order != ".a.b" {
		t.Errorf("run() = %v after %q", err, order)
	}
}
