package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/launch"
	"github.com/zygoboot/zygoboot/boot/internal/modprobe"
	"github.com/zygoboot/zygoboot/boot/internal/pid1"
)

func init() {
	programs["init"] = pid1.Main
	programs["modprobe"] = modprobe.Main
	// init starts these two itself, so they have no link in /system/bin.
	programs[launch.StandInProgram] = launch.StandInMain
	programs[launch.NamespaceProgram] = launch.NamespaceMain
}
