package stdiolog

import (
	"bytes"
	"fmt"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const (
	// maxBacklog is as much as a buffer of logd's holds.
	maxBacklog = 256 << 10
	maxPiece   = 16 << 10
	// pieceOverhead is about what a piece takes beside its text.
	pieceOverhead = 128
)

// A backlog is the output that waits for logd. When it is full the oldest
// goes, since a service's last words are those that explain its death.
type backlog struct {
	pieces     []logwire.Output
	size       int
	dropped    int  // bytes, since the last piece was taken
	withinLine bool // that piece ended within a line
}

// add copies the piece's text.
func (b *backlog) add(piece logwire.Output) {
	b.size += len(piece.Text)
	if last := len(b.pieces) - 1; last >= 0 && b.pieces[last].PID == piece.PID && len(b.pieces[last].Text)+len(piece.Text) <= maxPiece {
		b.pieces[last].Text = append(b.pieces[last].Text, piece.Text...)
	} else {
		piece.Text = bytes.Clone(piece.Text)
		b.pieces = append(b.pieces, piece)
		b.size += pieceOverhead
	}
	for b.size > maxBacklog {
		b.dropped += len(b.removeFirst().Text)
	}
}

// take returns the oldest piece, which starts by saying how much was dropped before it, if any was.
func (b *backlog) take() (piece logwire.Output, ok bool) {
	if len(b.pieces) == 0 {
		return piece, false
	}
	piece = b.removeFirst()
	if b.dropped > 0 {
		var notice []byte
		if b.withinLine {
			notice = []byte("\n")
		}
		notice = fmt.Appendf(notice, "[%d bytes were dropped: they came faster than the log takes them]\n", b.dropped)
		piece.Text = append(notice, piece.Text...)
	}
	b.dropped, b.withinLine = 0, endsWithinLine(piece.Text)
	return piece, true
}

func (b *backlog) removeFirst() logwire.Output {
	first := b.pieces[0]
	b.pieces[0] = logwire.Output{} // so that its text can be freed
	b.pieces = b.pieces[1:]
	b.size -= len(first.Text) + pieceOverhead
	return first
}
