package gui

import (
	"image"

	"github.com/zygoboot/zygoboot/boot/property"
)

// A Rotation is how far the picture is turned clockwise on the panel, in degrees: 0, 90, 180 or 270.
type Rotation int

// DisplayRotation returns the one that the target's display block gives.
func DisplayRotation() Rotation {
	switch property.Get("ro.surface_flinger.primary_display_orientation") {
	case "ORIENTATION_90":
		return 90
	case "ORIENTATION_180":
		return 180
	case "ORIENTATION_270":
		return 270
	}
	return 0
}

// Inverse returns the rotation that leads from the panel back to the picture.
func (r Rotation) Inverse() Rotation { return (360 - r) % 360 }

// Size returns the size of a picture once it is turned.
func (r Rotation) Size(size image.Point) image.Point {
	if r%180 == 0 {
		return size
	}
	return image.Pt(size.Y, size.X)
}

// Pixel returns where a pixel of a picture of that size lies once the picture is turned.
func (r Rotation) Pixel(p, size image.Point) image.Point {
	switch r {
	case 90:
		return image.Pt(size.Y-1-p.Y, p.X)
	case 180:
		return image.Pt(size.X-1-p.X, size.Y-1-p.Y)
	case 270:
		return image.Pt(p.Y, size.X-1-p.X)
	}
	return p
}

// Rect is Pixel for a rectangle that is not empty.
func (r Rotation) Rect(rect image.Rectangle, size image.Point) image.Rectangle {
	one := image.Pt(1, 1)
	turned := image.Rectangle{Min: r.Pixel(rect.Min, size), Max: r.Pixel(rect.Max.Sub(one), size)}.Canon()
	turned.Max = turned.Max.Add(one)
	return turned
}
