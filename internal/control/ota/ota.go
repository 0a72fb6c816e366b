// Package ota installs a signed update into a board's other slot, and decides what becomes of it.
//
//	board := ota.Board{Config: config, Key: key, Disk: disk, Running: slots.A}
//	err := board.Install(zip, ota.Options{})
//
// After the reboot, in the new system:
//
//	board := ota.Board{Disk: disk, Running: slots.B, IsTry: true}
//	err := board.Begin()
//	err = board.MarkGood()
//
// It knows partitions only as [slots.Device], so tests drive it on the host.
package ota

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// Files of a system that takes updates.
const (
	ConfigFile = "/system/etc/update_engine/config.json"
	KeyFile    = "/system/etc/update_engine/update-payload-key.pub.pem"
)

// The partitions of a payload.
const (
	Boot    = "boot"    // an Android boot image
	Android = "android" // the target's Android tree, if it has one
)

// Config is what a system knows of its own target.
type Config struct {
	Target  string        `json:"target"`
	Arch    string        `json:"arch"`
	Ready   string        `json:"ready"` // NAME=VALUE
	Timeout time.Duration `json:"timeout"`
}

// Version is that of a [Description].
const Version = 1

// The words in an entry that stand for what only the board knows.
const (
	SlotWord = "@SLOT@" // the slot's letter
	UUIDWord = "@UUID@" // of the boot partition
)

// A Description is what an update says of itself beyond Android's fields. It is signed with them.
type Description struct {
	Version int `json:"version"`
	Config
	Loader slots.Loader `json:"loader"`
	Tries  int          `json:"tries"`
	Parts  slots.Parts  `json:"parts"`
	Entry  string       `json:"entry"` // the loader's configuration for the slot
}

// EntryFor returns the entry for a slot of the boot partition that has that UUID.
func (d Description) EntryFor(slot slots.Slot, uuid string) string {
	return strings.NewReplacer(SlotWord, slot.Letter(), UUIDWord, uuid).Replace(d.Entry)
}

// Describe returns a manifest's description.
func Describe(manifest *payload.Manifest) (d Description, err error) {
	if len(manifest.Extension) == 0 {
		return d, errors.New("the update was not made by `zygoboot ota`")
	}
	if err := json.Unmarshal(manifest.Extension, &d); err != nil {
		return d, fmt.Errorf("the update's description is damaged: %w", err)
	}
	if d.Version != Version {
		return d, fmt.Errorf("the update has version %d, and only version %d is known here", d.Version, Version)
	}
	if d.Tries < 1 || d.Tries > slots.MaxTries {
		return d, fmt.Errorf("the update asks for %d tries, and not 1 to %d", d.Tries, slots.MaxTries)
	}
	return d, nil
}
