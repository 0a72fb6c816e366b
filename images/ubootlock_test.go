package images

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/u-root/u-root/pkg/dt"
)

func flatTree(t *testing.T, children ...*dt.Node) []byte {
	tree := dt.FDT{Header: dt.Header{Magic: dt.Magic, Version: 17, LastCompVersion: 16}, RootNode: dt.NewNode("", dt.WithChildren(children...))}
	var data bytes.Buffer
	if _, err := tree.Write(&data); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func TestLockFIT(t *testing.T) {
	const program = "U-Boot.."
	control := flatTree(t, dt.NewNode("config", dt.WithProperty(dt.PropertyU32("u-boot,spl-payload-offset", 7))))
	fit := func(size int, children ...*dt.Node) []byte {
		part := dt.NewNode("fdt_1", dt.WithChildren(children...), dt.WithProperty(dt.PropertyString("type", "flat_dt"),
			dt.PropertyU32("data-offset", uint32(len(program))), dt.PropertyU32("data-size", uint32(size))))
		return slices.Concat(padToWord(flatTree(t, dt.NewNode("images", dt.WithChildren(part)))), []byte(program), control)
	}
	nodeOf := func(data []byte, name string) (node *dt.Node, rest []byte) {
		tree, err := dt.ReadFDT(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		node, _ = tree.NodeByName(name)
		return node, data[min(roundToWord(int(tree.Header.TotalSize)), len(data)):]
	}

	locked, err := lockFIT(fit(len(control)))
	if err != nil {
		t.Fatal(err)
	}
	part, parts := nodeOf(locked, "fdt_1")
	if !bytes.HasPrefix(parts, []byte(program)) {
		t.Error("U-Boot has moved")
	}
	offset, _ := numberOf(part, "data-offset")
	size, _ := numberOf(part, "data-size")
	config, _ := nodeOf(parts[offset:][:size], "config")
	for name, want := range map[string]int{"bootsecure": 1, "u-boot,spl-payload-offset": 7} {
		if got, err := numberOf(config, name); got != want {
			t.Errorf("%s is %d, %v", name, got, err)
		}
	}

	for want, data := range map[string][]byte{
		"is no FIT image": []byte("a program"),
		"no device tree":  control,
		"hashed":          fit(len(control), dt.NewNode("hash")),
		"cut short":       fit(len(control) + 1),
	} {
		if _, err := lockFIT(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
