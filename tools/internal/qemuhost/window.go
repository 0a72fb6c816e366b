package qemuhost

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/distro"
)

// Window returns the -display type that opens a window on this host, or says why there is none.
func Window(ctx context.Context, arch initramfs.Arch) (string, error) {
	path, err := Find(arch)
	if err != nil {
		return "", err
	}
	out, err := exec.CommandContext(ctx, path, "-display", "help").Output()
	if err != nil {
		return "", fmt.Errorf("%s -display help: %w", path, err)
	}
	return chooseWindow(strings.Fields(string(out)), os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != "")
}

func chooseWindow(types []string, hasDesktop bool) (string, error) {
	i := slices.IndexFunc(types, func(name string) bool { return name == "gtk" || name == "sdl" })
	switch {
	case i < 0:
		return "", errors.New("this QEMU cannot open a window; " + distro.Install("its GTK module", "qemu-system-gui"))
	case !hasDesktop:
		return "", errors.New("there is no desktop to open a window on, since neither DISPLAY nor WAYLAND_DISPLAY is set")
	}
	return types[i], nil
}
