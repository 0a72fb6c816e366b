package qemu

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/u-root/u-root/pkg/dt"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
)

func (p plan) hasBoardDisk() bool {
	return p.image.Target.Board != nil && !p.Diskless && p.BootImage == ""
}

// loadBoardDisk gives the machine a board's disk. It is a copy, so that the one
// that will be flashed is never written to.
func (s *Spec) loadBoardDisk(ctx context.Context, p plan, boot *images.Boot) error {
	dir, err := os.MkdirTemp("", "zygoboot-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) // the open file outlives its name
	path := filepath.Join(dir, "disk.img")
	if err := boot.WriteDisk(ctx, path, images.DiskOptions{NoUserdata: p.Data != "", Alone: true}); err != nil {
		return err
	}
	disk, err := s.scratch.Open(path)
	if err != nil {
		return err
	}
	s.Disk, s.Firmware = scratch.Path(disk), s.Machine.Firmware
	return nil
}

func (s Spec) boardDiskArgs() []string {
	machine := s.machineType()
	switch {
	case s.Disk == "":
		return nil
	case machine.isBoard:
		return drive("if=sd", s.Disk)
	}
	return append(drive("if=none,id=disk", s.Disk), "-device", machine.virtio("blk")+",drive=disk,bootindex=0")
}

// setDeviceTree gives the machine a device tree in which its link is free for hostlink.
func (s *Spec) setDeviceTree(blob []byte) (err error) {
	write := copyOf(bytes.NewReader(blob))
	if s.link == pl011 {
		tree, err := dt.ReadFDT(bytes.NewReader(blob))
		if err != nil {
			return fmt.Errorf("reading the device tree: %w", err)
		}
		// A UART with a device behind it gets no terminal, and QEMU's Pi has no radio.
		_ = tree.RootNode.Walk(func(n *dt.Node) error {
			n.Children = slices.DeleteFunc(n.Children, func(child *dt.Node) bool { return child.Name == "bluetooth" })
			return nil
		})
		write = func(w io.Writer) error {
			_, err := tree.Write(w)
			return err
		}
	}
	s.DeviceTree, err = s.addScratch("device-tree.dtb", write)
	return err
}
