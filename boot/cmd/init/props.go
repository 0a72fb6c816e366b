package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/logcat"
	"github.com/zygoboot/zygoboot/boot/internal/logd"
	"github.com/zygoboot/zygoboot/boot/internal/toolbox"
)

func init() {
	programs["logd"] = logd.Main
	programs["logcat"] = logcat.Logcat.Main
	for _, a := range toolbox.Applets {
		programs[a.Name] = a.Main
	}
}
