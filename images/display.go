package images

import (
	"cmp"
	"fmt"
	"slices"
)

// Display gives a target a screen, with touch and keys. A board that states no size uses its monitor's.
type Display struct {
	Width  int `hcl:"width,optional"`
	Height int `hcl:"height,optional"`

	Fullscreen bool     `hcl:"fullscreen,optional"`    // it has no system bars
	Rotation   int      `hcl:"rotation,optional"`      // of the picture on the panel, in degrees clockwise
	Fonts      []string `hcl:"fonts,optional" path:""` // for the characters that the Go fonts lack

	isFlag bool
}

const (
	defaultWidth, defaultHeight = 480, 800
	minSide, maxSide            = 240, 4096
)

// Size returns the size in pixels of an emulated screen.
func (d Display) Size() (width, height int) {
	return cmp.Or(d.Width, defaultWidth), cmp.Or(d.Height, defaultHeight)
}

// UseDisplay gives the target a display block unless it has one, as --display does.
func (t *Target) UseDisplay() {
	if t.Display == nil {
		t.Display = &Display{isFlag: true}
	}
}

func (d *Display) validate(t *Target) (errs []error) {
	if !slices.Contains([]int{0, 90, 180, 270}, d.Rotation) {
		errs = append(errs, t.Errorf("display.rotation", "the rotation is %d; want 0, 90, 180 or 270", d.Rotation))
	}
	if len(d.Fonts) > maxFonts {
		errs = append(errs, t.Errorf("display.fonts", "there are %d fonts; want at most %d", len(d.Fonts), maxFonts))
	}
	if d.Width == 0 && d.Height == 0 {
		return errs
	}
	if d.Width == 0 || d.Height == 0 {
		return append(errs, t.Errorf("display", "give both width and height, or neither"))
	}
	check := func(name string, pixels int) {
		if pixels < minSide || pixels > maxSide {
			errs = append(errs, t.Errorf("display."+name, "the %s is %d; want %d to %d pixels", name, pixels, minSide, maxSide))
		}
	}
	check("width", d.Width)
	check("height", d.Height)
	return errs
}

func (d *Display) needs(t *Target) needs {
	const why = "which a display needs; use Debian's kernel, or add a fragment that sets it"
	n := needs{
		kernelOptions: []kernelOption{{name: "CONFIG_INPUT_EVDEV", why: why}},
		modules:       []string{"evdev", "virtio_input", "virtio-gpu"},
		properties:    map[string]string{},
		files:         d.addFonts,
	}
	if t.Board == nil {
		n.kernelOptions = append(n.kernelOptions, kernelOption{name: "CONFIG_DRM_VIRTIO_GPU", why: why}, kernelOption{name: "CONFIG_VIRTIO_INPUT", why: why})
	} else {
		n.kernelOptions = append(n.kernelOptions, kernelOption{name: "CONFIG_DRM", instead: "CONFIG_FB", why: why})
		n.modules = append(n.modules, "hid-multitouch", "simpledrm")
	}
	if t.Board == nil || d.Width != 0 {
		// This tells surfaceflinger which of the screen's modes is wanted.
		width, height := d.Size()
		n.properties["ro.surface_flinger.display_size"] = fmt.Sprintf("%dx%d", width, height)
	}
	if d.Rotation != 0 {
		n.properties["ro.surface_flinger.primary_display_orientation"] = fmt.Sprint("ORIENTATION_", d.Rotation)
	}
	if d.Fullscreen {
		n.properties["ro.wm.fullscreen"] = "1"
	}
	if d.isFlag {
		n.folderSuffix = "+display"
	}
	return n
}
