//go:build !zygotedisplay

package main

import "github.com/zygoboot/zygoboot/boot/internal/framework/commands"

func surfaceflingerMain(args []string) int { return commands.NoDisplay(args) }
func screencapMain(args []string) int      { return commands.NoDisplay(args) }
func geteventMain(args []string) int       { return commands.NoDisplay(args) }
