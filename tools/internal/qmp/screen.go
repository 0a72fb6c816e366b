package qmp

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"

	"github.com/zygoboot/zygoboot/tools/internal/scratch"
)

// Screenshot returns what the machine's screen shows.
func (m *Monitor) Screenshot(ctx context.Context) (*image.RGBA, error) {
	var files scratch.Files
	defer files.Close()
	f, err := files.Add("screen.ppm", nil)
	if err != nil {
		return nil, err
	}
	if err := m.execute(ctx, screendump{scratch.Path(f)}); err != nil {
		return nil, err
	}
	return readPPM(bufio.NewReader(f))
}

type screendump struct {
	Filename string `json:"filename"`
}

func (screendump) name() string { return "screendump" }

// readPPM reads the one format that every build of QEMU writes.
func readPPM(r *bufio.Reader) (*image.RGBA, error) {
	const maxSide = 16384
	var width, height int
	if _, err := fmt.Fscanf(r, "P6\n%d %d\n255\n", &width, &height); err != nil {
		return nil, fmt.Errorf("QEMU's screenshot is no PPM file: %w", err)
	}
	if min(width, height) < 1 || max(width, height) > maxSide {
		return nil, fmt.Errorf("QEMU's screenshot is %dx%d pixels", width, height)
	}
	rgb, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	stride := len(rgb) / height // QEMU pads each row to four bytes, although the format does not
	if stride < 3*width {
		return nil, errors.New("QEMU's screenshot is cut short")
	}
	screen := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			pixel := rgb[y*stride+3*x:]
			screen.SetRGBA(x, y, color.RGBA{pixel[0], pixel[1], pixel[2], 0xff})
		}
	}
	return screen, nil
}
