// Package updateengine is the daemon that owns a board's slots. It judges a boot
// that is on trial, and installs the updates that clients send it.
//
//	service update_engine /system/bin/update_engine
//	    socket update_engine stream+listen 0660 system shell
//
// The decisions are those of package ota.
package updateengine

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/slots"
)

var logger = log.Logger{Tag: "update_engine"}

type daemon struct {
	config ota.Config
	isTry  bool

	// board waits for the disk, the first time that it is called.
	board func() (*ota.Board, error)
	// changing is held while the slots are changed.
	changing sync.Mutex
}

// Main is /system/bin/update_engine.
func Main([]string) int {
	d := &daemon{isTry: property.GetBool(slots.TrialProperty, false)}
	text, err := os.ReadFile(ota.ConfigFile)
	if err == nil {
		err = json.Unmarshal(text, &d.config)
	}
	if err != nil {
		// A try then has no time at all, and so it fails.
		announce("%v", err)
	}
	d.board = sync.OnceValues(d.open)
	go d.judgeBoot()
	announce("%v", d.serve())
	return 1
}

func (d *daemon) open() (*ota.Board, error) {
	running, err := slots.Parse(property.Get("ro.boot.slot_suffix"))
	if err != nil {
		return nil, errors.New("this system was not booted from a slot of its own disk")
	}
	b := &ota.Board{Config: d.config, Running: running, IsTry: d.isTry, PartUUID: property.Get("ro.boot.boot_part_uuid")}
	text, err := os.ReadFile(ota.KeyFile)
	if err != nil {
		return nil, err
	}
	if b.Key, _, err = ota.ParseKey(text); err != nil {
		return nil, fmt.Errorf("%s: %w", ota.KeyFile, err)
	}
	awaitPartition("boot")
	boot, err := openPartition("boot")
	if err != nil {
		return nil, err
	}
	if b.Disk, err = slots.Open(boot); err != nil {
		return nil, err
	}
	return b, b.Begin()
}

// change runs do when no other change is under way, and publishes the state after it.
func (d *daemon) change(do func(*ota.Board) error) error {
	b, err := d.board()
	if err != nil {
		return err
	}
	d.changing.Lock()
	defer d.changing.Unlock()
	if err = do(b); err != nil {
		logger.Errorf("%v", err)
	}
	status, statusErr := b.Status()
	if statusErr == nil {
		set(ota.StateProperty, string(status.State()))
	}
	return err
}

func set(name, value string) {
	if err := property.Set(name, value); err != nil {
		logger.Errorf("%v", err)
	}
}

// announce writes to the console too, where somebody looks who wonders why a board reboots.
func announce(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	logger.Infof("%s", text)
	_ = ctlfile.Write("/dev/kmsg", "<2>update_engine: "+text+"\n") // the log has it in any case
}
