package images

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/u-root/u-root/pkg/dt"

	"github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// uBootFIT is the name that U-Boot's build gives to the image that holds U-Boot and its device trees.
const uBootFIT = "u-boot.itb"

// lockUBoot keeps any U-Boot that the disk carries from taking keys. The kernel's device tree is another copy, and stays as it is.
func (b *Board) lockUBoot(t *Target, layout *disk.Layout, deviceTreeName string) (err error) {
	for i, blob := range layout.Blobs {
		if blob.Name != uBootFIT {
			continue
		}
		if layout.Blobs[i].Content, err = rewrite(blob.Content, lockFIT); err != nil {
			return t.Errorf("board.blob."+blob.Name, "a user build turns U-Boot's prompt off in %s, but %w; a blob of another name is left as it is", blob.Name, err)
		}
	}
	if b.Loader != "raspberrypi" || t.Update == nil {
		return nil
	}
	// The Pi's firmware hands this file to U-Boot.
	for i, file := range layout.Files {
		if file.Path != deviceTreeName {
			continue
		}
		if layout.Files[i].Content, err = rewrite(file.Content, lockDeviceTree); err != nil {
			return t.Errorf("board.device_tree", "a user build turns U-Boot's prompt off in %s, but %w", file.Path, err)
		}
	}
	return nil
}

func rewrite(content *io.SectionReader, change func([]byte) ([]byte, error)) (*io.SectionReader, error) {
	var data bytes.Buffer
	if err := section.Copy(&data, content); err != nil {
		return nil, err
	}
	changed, err := change(data.Bytes())
	return section.Of(string(changed)), err
}

// lockDeviceTree asks for U-Boot's secure boot command. It has no countdown, ignores Ctrl-C, and halts if
// nothing can be booted. With bootdelay=-2 alone, Ctrl-C would still end the boot script and bring the prompt.
func lockDeviceTree(data []byte) ([]byte, error) {
	tree, err := dt.ReadFDT(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("it holds no device tree: %w", err)
	}
	config, exists := tree.RootNode.LookupChildByName("config")
	if !exists {
		config = dt.NewNode("config")
		tree.RootNode.Children = append(tree.RootNode.Children, config)
	}
	config.Update(dt.PropertyU32("bootsecure", 1))
	config.Update(dt.PropertyString("bootcmd", "boot")) // which runs the environment's bootcmd
	var locked bytes.Buffer
	_, err = tree.Write(&locked)
	return locked.Bytes(), err
}

// lockFIT adds a locked copy of each device tree after the image's other data, and points to it.
func lockFIT(data []byte) ([]byte, error) {
	fit, err := dt.ReadFDT(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("it is no FIT image: %w", err)
	}
	// The parts follow the header, and their offsets count from there.
	start := min(roundToWord(int(fit.Header.TotalSize)), len(data))
	parts := slices.Clone(data[start:])
	trees, found := fit.RootNode.FindAll(isDeviceTreePart)
	if !found {
		return nil, errors.New("it holds no device tree")
	}
	for _, node := range trees {
		offset, offsetErr := numberOf(node, "data-offset")
		size, sizeErr := numberOf(node, "data-size")
		if cmp.Or(offsetErr, sizeErr) != nil || offset+size > len(parts) || len(node.Children) > 0 {
			return nil, fmt.Errorf("its part %s is hashed, signed, cut short or not stored as `mkimage -E` does it", node.Name)
		}
		locked, err := lockDeviceTree(parts[offset:][:size])
		if err != nil {
			return nil, err
		}
		parts = padToWord(parts)
		node.Update(dt.PropertyU32("data-offset", uint32(len(parts))))
		node.Update(dt.PropertyU32("data-size", uint32(len(locked))))
		parts = append(parts, locked...)
	}
	var header bytes.Buffer
	_, err = fit.Write(&header)
	return append(padToWord(header.Bytes()), parts...), err
}

func isDeviceTreePart(node *dt.Node) bool {
	kind, ok := node.LookProperty("type")
	return ok && string(kind.Value) == "flat_dt\x00"
}

func numberOf(node *dt.Node, name string) (int, error) {
	property, ok := node.LookProperty(name)
	if !ok {
		return 0, fmt.Errorf("%s has no %s", node.Name, name)
	}
	n, err := property.AsU32()
	return int(n), err
}

func roundToWord(n int) int { return (n + 3) &^ 3 }

func padToWord(data []byte) []byte {
	return append(data, make([]byte, roundToWord(len(data))-len(data))...)
}
