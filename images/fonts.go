package images

import (
	"fmt"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/fontfile"
	"github.com/zygoboot/zygoboot/internal/limit"
)

const maxFonts = 32

// addFonts numbers the files, since package ui tries them in the order of their names.
func (d *Display) addFonts(l *layout) error {
	for i, source := range d.Fonts {
		attribute := "display.fonts." + source
		file, err := limit.Font.ReadFile(source)
		if err != nil {
			return l.target.Errorf(attribute, "%w", err)
		}
		font, err := fontfile.First(file)
		if err != nil {
			return l.target.Errorf(attribute, "%s is not a TrueType or OpenType font with outlines (.ttf, .otf or .ttc): %w", source, err)
		}
		name := fmt.Sprintf("/system/etc/fallback_fonts/%02d", i)
		if err := l.addOwn(attribute, name, initramfs.File{Mode: 0o644, Data: font}); err != nil {
			return err
		}
	}
	return nil
}
