package qemu

import (
	"os"
	"strconv"
)

// buildTime tells a guest with netd when its image was built, as a flashed card would. The image cannot, since it is reproducible.
func buildTime(p plan) (*device, error) {
	t := p.image.Target
	// A resumed machine is given the host's time, and another boot image has a build of its own.
	if t.Network == nil && t.ADB == nil || p.Warm || p.BootImage != "" {
		return nil, nil
	}
	built, err := os.Stat(p.image.Ramdisk)
	if err != nil {
		return nil, err
	}
	return &device{properties: map[string]string{"ro.boot.clock.earliest": strconv.FormatInt(built.ModTime().Unix(), 10)}}, nil
}
