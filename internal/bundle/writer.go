package bundle

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"sync"
)

// A Writer makes a bundle of the programs that builds compile.
type Writer struct {
	Bundle

	mu    sync.Mutex
	index Index
}

type writerKey struct{}

// Watch returns a context whose builds give their programs to w.
func (w *Writer) Watch(ctx context.Context) context.Context {
	return context.WithValue(ctx, writerKey{}, w)
}

// A Compiled is a program that a build has made.
type Compiled struct {
	File, SHA256 string
	Recipe       string // a digest of all that it was made from, but for Go
	Go           string
}

// Offer gives a program to the writer that watches ctx, if one does.
func Offer(ctx context.Context, p Compiled) error {
	w, watched := ctx.Value(writerKey{}).(*Writer)
	if !watched {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.index.Programs == nil {
		w.index = Index{Version: version, Go: p.Go, Programs: map[string]string{}}
	}
	w.index.Programs[p.Recipe] = p.SHA256
	data, err := os.ReadFile(p.File)
	if err != nil {
		return err
	}
	to := w.Program(p.SHA256)
	return errors.Join(os.MkdirAll(filepath.Dir(to), 0o755), os.WriteFile(to, data, 0o644))
}

// Close writes the index.
func (w *Writer) Close() error {
	data, err := json.MarshalIndent(w.index, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(string(w.Bundle), indexFile), append(data, '\n'), 0o644)
}
