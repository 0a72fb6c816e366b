// Package progress tells a user which long step is under way.
//
//	ctx = progress.With(ctx, progress.NewDisplay(os.Stderr).Step)
//	defer progress.Step(ctx, "compile init")()
package progress

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/term"
)

type contextKey struct{}

// With returns a context whose steps are reported to step.
func With(ctx context.Context, step func(title string) (done func())) context.Context {
	return context.WithValue(ctx, contextKey{}, step)
}

// Step reports that a long step begins, and returns the function that ends it.
func Step(ctx context.Context, title string) (done func()) {
	if step, _ := ctx.Value(contextKey{}).(func(string) func()); step != nil {
		return step(title)
	}
	return func() {}
}

// A Display shows steps. On a terminal it keeps a live line for the one under
// way; elsewhere it prints one plain line as each begins.
type Display struct {
	w     io.Writer
	width int // of the terminal, or 0

	mu      sync.Mutex
	running []*step
	timer   *time.Timer
}

// NewDisplay returns a Display that writes to w.
func NewDisplay(w io.Writer) *Display {
	d := &Display{w: w}
	if f, ok := w.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		d.width, _, _ = term.GetSize(int(f.Fd())) // 0 unless f is a terminal
	}
	return d
}

// Step shows title until done is called. Steps may overlap.
func (d *Display) Step(title string) (done func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.width <= 0 {
		fmt.Fprintln(d.w, title)
		return func() {}
	}
	s := &step{title, time.Now()}
	d.running = append(d.running, s)
	d.redraw()
	return func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.running = slices.DeleteFunc(d.running, func(other *step) bool { return other == s })
		fmt.Fprintf(d.w, "%s%s\n", eraseLine, s)
		d.redraw()
	}
}

// redraw shows the newest step, and goes on doing so while there is one. The
// caller holds d.mu.
func (d *Display) redraw() {
	if d.timer != nil {
		d.timer.Stop()
	}
	if len(d.running) == 0 {
		return
	}
	line := []rune(d.running[len(d.running)-1].String() + " ...")
	fmt.Fprint(d.w, eraseLine, string(line[:min(len(line), d.width-1)]))
	d.timer = time.AfterFunc(100*time.Millisecond, func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.redraw()
	})
}

const eraseLine = "\r\x1b[K"

type step struct {
	title string
	start time.Time
}

func (s *step) String() string {
	return fmt.Sprintf("%6.1fs  %s", time.Since(s.start).Seconds(), s.title)
}
