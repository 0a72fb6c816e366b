package qemu

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/u-root/u-root/pkg/dt"
)

// setDeviceTree gives the machine a device tree in which its link is free for hostlink.
func (s *Spec) setDeviceTree(blob []byte) (err error) {
	write := copyOf(bytes.NewReader(blob))
	if s.Link == PL011 {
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
