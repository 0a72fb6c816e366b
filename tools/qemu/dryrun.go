package qemu

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
)

// Command returns a command line for a shell that boots the machine with its
// console on the terminal. It saves in dir the files that Prepare made.
func (s Spec) Command(dir string) (string, error) {
	if slices.ContainsFunc(s.devices, func(d device) bool { return d.attach != nil }) {
		return "", errors.New("this process guards the machine's ports and network, so no command can boot it on its own")
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	for _, f := range s.scratch {
		path := filepath.Join(dir, filepath.Base(f.Name()))
		err := atomicfile.Write(path, 0o644, func(w *os.File) error {
			_, err := f.Seek(0, io.SeekStart)
			_, copyErr := io.Copy(w, f)
			return errors.Join(err, copyErr)
		})
		if err != nil {
			return "", err
		}
		s.rename(scratch.Path(f), path)
	}
	s.link = noLink // nothing would be at its other end
	h := s.probeHost(context.Background())
	words := s.command(h)
	if cores := s.cores(h); cores != nil {
		var list []string
		for _, core := range cores {
			list = append(list, strconv.Itoa(core))
		}
		words = append([]string{"taskset", "-c", strings.Join(list, ",")}, words...)
	}
	for i, word := range words {
		words[i] = shellQuote(word)
	}
	return strings.Join(words, " "), nil
}

func shellQuote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=,.:/@"
	if word != "" && strings.Trim(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
