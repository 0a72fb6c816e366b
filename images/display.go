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
// Its image then has a folder of its own, so that runs with and without do not rebuild each other's.
func (t *Target) UseDisplay() {
	if t.Display == nil {
		t.Display, t.displayIsFlag = &Display{}, true
	}
}

// outName is the name of the target's folder.
func (t *Target) outName() string {
	name := t.Name
	if t.displayIsFlag {
		name += "+display"
	}
	if t.selinuxIsFlag {
		name += "+selinux"
	}
	return name
}

func (d *Display) validate(t *Target) (errs []error) {
	if d == nil || *d == (Display{}) {
		return nil
	}
	if d.Width == 0 || d.Height == 0 {
		return []error{t.Errorf("display", "give both width and height, or neither")}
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

// displayProperties tell surfaceflinger which of the screen's modes is wanted.
func (t *Target) displayProperties() map[string]string {
	if t.Display == nil || t.Board != nil && *t.Display == (Display{}) {
		return nil
	}
	width, height := t.Display.Size()
	return map[string]string{"ro.surface_flinger.display_size": fmt.Sprintf("%dx%d", width, height)}
}

// onDemandModules returns the target's own, and its display's.
func (t *Target) onDemandModules() []string {
	if t.Display == nil {
		return t.OnDemandModules
	}
	modules := slices.Concat(t.OnDemandModules, []string{"evdev", "virtio_input", "virtio-gpu"})
	if t.Board != nil {
		modules = append(modules, "hid-multitouch", "simpledrm")
	}
	return modules
}

// checkDisplay refuses a kernel that could show nothing.
func (t *Target) checkDisplay(has func(option string) bool, origin string) error {
	if t.Display == nil {
		return nil
	}
	needed := []string{"CONFIG_INPUT_EVDEV"}
	if t.Board == nil {
		needed = append(needed, "CONFIG_DRM_VIRTIO_GPU", "CONFIG_VIRTIO_INPUT")
	} else if !has("CONFIG_FB") {
		needed = append(needed, "CONFIG_DRM")
	}
	if missing := slices.DeleteFunc(needed, has); len(missing) > 0 {
		return t.Errorf("kernel", "the kernel (%s) lacks %v, which a display needs; use Debian's, or add a fragment that sets them",
			origin, missing)
	}
	return nil
}
