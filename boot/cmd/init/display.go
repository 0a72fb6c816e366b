//go:build zygotedisplay

package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/commands/getevent"
	"github.com/zygoboot/zygoboot/boot/internal/commands/screencap"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/surfaceflinger"
)

func surfaceflingerMain(args []string) int { return surfaceflinger.Main(args) }
func screencapMain(args []string) int      { return screencap.Applet.Main(args) }
func geteventMain(args []string) int       { return getevent.Applet.Main(args) }
