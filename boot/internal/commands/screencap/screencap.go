// Package screencap is Android's command of that name.
//
//	adb exec-out screencap -p > screen.png
package screencap

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

// Applet is the command.
var Applet = applet.Applet{
	Name:  "screencap",
	Usage: "[-p] [-d 0] [FILE]",
	About: "Write what the screen shows to FILE, or to standard output. A FILE that ends in .png implies -p.",
	Run:   screencap,
}

func screencap(c *applet.Call) error {
	asPNG := c.Flags.Bool("png", "p", "write a PNG file, and not a header and RGBA pixels")
	display := c.Flags.String("display-id", "d", "0", "the display's `ID`")
	files, err := c.Parse(0, 1)
	if err != nil {
		return err
	}
	if *display != "0" {
		return fmt.Errorf("-d %s: the only display is 0", *display)
	}
	service, err := servicemanager.Check(gui.Service)
	if errors.Is(err, servicemanager.ErrNotFound) {
		return gui.ErrNotRunning
	}
	if err != nil {
		return err
	}
	screen, err := gui.Composer{Binder: service}.CaptureDisplay()
	if err != nil {
		return err
	}
	write := writeRaw
	if *asPNG || len(files) == 1 && strings.HasSuffix(files[0], ".png") {
		write = writePNG
	}
	if len(files) == 0 {
		return write(c.Stdout, screen)
	}
	file, err := os.OpenFile(files[0], os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o664)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	return errors.Join(write(buffered, screen), buffered.Flush(), file.Close())
}

func writePNG(w io.Writer, screen *image.RGBA) error {
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, screen)
}

func writeRaw(w io.Writer, screen *image.RGBA) error {
	const rgba8888, sRGB = 1, 1
	var header []byte
	for _, field := range []int{screen.Rect.Dx(), screen.Rect.Dy(), rgba8888, sRGB} {
		header = binary.LittleEndian.AppendUint32(header, uint32(field))
	}
	if _, err := w.Write(header); err != nil {
		return err
	}
	_, err := w.Write(screen.Pix)
	return err
}
