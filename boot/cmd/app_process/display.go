//go:build zygotedisplay

package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/ui"
)

func init() { class.OnPreload("fonts and theme", ui.Preload) }
