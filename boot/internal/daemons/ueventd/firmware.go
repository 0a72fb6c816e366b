package ueventd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
)

// serveFirmware answers a driver whose firmware the kernel did not find by itself.
func serveFirmware(e uevent, rules *devicerules.Rules) {
	name := e.firmware
	for _, h := range rules.FirmwareHandlers {
		if h.Match(e.devpath) {
			chosen, err := askHandler(h, e)
			if warn("running", h.Program, err); err == nil && chosen != "" {
				name = chosen
			}
			break
		}
	}
	if err := loadFirmware("/sys"+e.devpath, name, rules.FirmwareDirs); err != nil {
		logger.Warnf("firmware for %s: %v", e.devpath, err)
	}
}

// askHandler returns the name of the file that a device's own program picks.
func askHandler(h devicerules.FirmwareHandler, e uevent) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute) // when the kernel gives up too
	defer cancel()
	cmd := exec.CommandContext(ctx, h.Program)
	cmd.Env = append(os.Environ(), "FIRMWARE="+e.firmware, "DEVPATH="+e.devpath)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: h.UID, Gid: h.GID}}
	out, err := cmd.Output()
	return strings.TrimSpace(string(out)), err
}

// loadFirmware feeds the first file of that name to the kernel's request, or cancels the request.
func loadFirmware(request, name string, dirs []string) error {
	setLoading := func(state string) error { return ctlfile.Write(request+"/loading", state) }
	for _, dir := range dirs {
		if file, err := os.Open(below(dir, name)); err == nil {
			defer file.Close()
			if err := errors.Join(setLoading("1"), copyTo(request+"/data", file)); err != nil {
				return errors.Join(err, setLoading("-1"))
			}
			return setLoading("0")
		}
	}
	return errors.Join(fmt.Errorf("there is no %s in %s", name, strings.Join(dirs, ", ")), setLoading("-1"))
}

func copyTo(name string, from io.Reader) error {
	to, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}
