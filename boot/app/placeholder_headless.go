//go:build !zygotedisplay

package app

import "image/draw"

// drawPlaceholder leaves the surface black. Only an app that was packed for a target without a display comes here.
func drawPlaceholder(*Instance, draw.Image) {}
