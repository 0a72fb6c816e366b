// Package window is the window manager. It keeps the order of windows, which are
// visible and which has the focus, and sends input there. Package screen shows them.
//
//	var m window.Manager
//	m.Arrange([]window.Window{{Token: 1, Title: "com.example.notes/com.example.notes.Main", State: lifecycle.Resumed}})
package window

import (
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// A Window belongs to an activity that has been created.
type Window struct {
	Token    lifecycle.Token
	Title    string
	PID, UID int
	State    lifecycle.State // of the activity
	Client   Client
}

// A Client is the connection to a window's app. Its methods neither wait nor fail.
type Client interface {
	// SetSurface gives the window a copy of a handle. The zero handle takes its surface away.
	SetSurface(token lifecycle.Token, handle gui.Handle)
	DispatchInput(token lifecycle.Token, serial int64, e input.Event)
}

// String names the window as Android does.
func (w Window) String() string {
	return fmt.Sprintf("Window{%x u0 %s}", w.Token, w.Title)
}

func (w Window) visible() bool {
	return w.State >= lifecycle.Started && w.State <= lifecycle.Paused
}

// A Manager belongs to one goroutine. Its zero value has no windows.
type Manager struct {
	windows      []Window // the topmost first
	focus        Window   // zero while no activity is resumed
	focusChanges int
}

// Arrange replaces the stack, given topmost first. The focus goes to the
// topmost window of a resumed activity.
func (m *Manager) Arrange(windows []Window) {
	var focus Window
	for _, w := range windows {
		if w.State == lifecycle.Resumed {
			focus = w
			break
		}
	}
	if focus.Token != m.focus.Token {
		m.focusChanges++
	}
	m.windows, m.focus = windows, focus
}

// Focus returns the window that gets input. It is zero while no activity is resumed.
func (m *Manager) Focus() Window { return m.focus }

// Has reports whether a window is still there.
func (m *Manager) Has(token lifecycle.Token) bool {
	return slices.ContainsFunc(m.windows, func(w Window) bool { return w.Token == token })
}

// Dump writes what `dumpsys window` shows.
func (m *Manager) Dump(w io.Writer, _ []string) {
	fmt.Fprintln(w, "WINDOW MANAGER WINDOWS (dumpsys window windows)")
	for i, win := range m.windows {
		fmt.Fprintf(w, "  Window #%d %s:\n    mOwnerUid=%d pid=%d isVisible=%t\n", i, win, win.UID, win.PID, win.visible())
	}
	focus := "null"
	if m.focus.Token != 0 {
		focus = m.focus.String()
	}
	fmt.Fprintf(w, "\n  mCurrentFocus=%s\n  mFocusChanges=%d\n", focus, m.focusChanges)
}
