package ui

import (
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/image/font/opentype"
	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/log"
)

// fallbacks are the fonts of the target's display block, in its order. A process opens
// them when it first meets a rune that the Go fonts lack.
var fallbacks = sync.OnceValue(func() []*opentype.Font { return openFonts("/system/etc/fallback_fonts") })

func openFonts(dir string) (all []*opentype.Font) {
	entries, _ := os.ReadDir(dir) // a target that names no font has no such folder
	for _, entry := range entries {
		f, err := openFont(filepath.Join(dir, entry.Name()))
		if err != nil {
			log.Logger{Tag: "ui"}.Errorf("Unable to use the font %s: %v", entry.Name(), err)
			continue
		}
		all = append(all, f)
	}
	return all
}

// openFont maps the file, so that all processes share one copy of a large font.
func openFont(path string) (*opentype.Font, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	data, err := unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_PRIVATE)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	return opentype.Parse(data)
}
