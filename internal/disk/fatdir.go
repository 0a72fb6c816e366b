package disk

import (
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/zygoboot/zygoboot/internal/control/fatdir"
)

var volumeLabel = fatdir.ShortName("BOOT", "")

// A node is a file, or without content a folder, of a FAT volume.
type node struct {
	name     string
	content  *io.SectionReader
	parent   *node
	children []*node
	cluster  uint32
}

func newTree(files []File) (*node, error) {
	root := &node{}
	for _, file := range slices.SortedFunc(slices.Values(files), func(a, b File) int { return strings.Compare(a.Path, b.Path) }) {
		if err := CheckPath(file.Path); err != nil {
			return nil, err
		}
		if file.Content.Size() > math.MaxUint32 {
			return nil, fmt.Errorf("%s is larger than FAT allows, 4 GiB", file.Path)
		}
		n, names := root, strings.Split(file.Path, "/")
		for depth, name := range names {
			i := slices.IndexFunc(n.children, func(c *node) bool { return strings.EqualFold(c.name, name) })
			if i < 0 {
				i, n.children = len(n.children), append(n.children, &node{name: name, parent: n})
			} else if depth == len(names)-1 || n.children[i].content != nil {
				return nil, fmt.Errorf("%s is in the boot partition twice (FAT ignores case)", strings.Join(names[:depth+1], "/"))
			}
			n = n.children[i]
		}
		n.content = file.Content
	}
	return root, nil
}

// CheckPath refuses a path that a FAT volume cannot hold.
func CheckPath(path string) error {
	if !fs.ValidPath(path) || path == "." {
		return fmt.Errorf("%q is not a path inside the boot partition, such as overlays/uart.dtbo", path)
	}
	for name := range strings.SplitSeq(path, "/") {
		reserved := strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || strings.ContainsRune(`"*:<>?\|`, r) })
		if reserved || strings.TrimRight(name, ". ") != name || len(utf16.Encode([]rune(name))) > 255 {
			return fmt.Errorf("FAT cannot hold a file named %q", name)
		}
	}
	return nil
}

func (n *node) flatten() []*node {
	all := []*node{n}
	for _, child := range n.children {
		all = append(all, child.flatten()...)
	}
	return all
}

// path returns the node's name from the root.
func (n *node) path() string {
	if n.parent == nil {
		return ""
	}
	return path.Join(n.parent.path(), n.name)
}

func (n *node) size() int64 {
	if n.content != nil {
		return n.content.Size()
	}
	return int64(len(n.entries()))
}

// entries returns the content of a folder.
func (n *node) entries() []byte {
	var b []byte
	add := func(name [11]byte, attributes byte, cluster, size uint32) {
		b = append(b, fatdir.Entry(name, attributes, cluster, size)...)
	}
	if n.parent == nil {
		add(volumeLabel, fatdir.Label, 0, 0)
	} else {
		up := n.parent.cluster
		if n.parent.parent == nil {
			up = 0 // how ".." names the root
		}
		add(fatdir.ShortName(".", ""), fatdir.Directory, n.cluster, 0)
		add(fatdir.ShortName("..", ""), fatdir.Directory, up, 0)
	}
	for i, child := range n.children {
		alias := aliasOf(child.name, i+1)
		b = append(b, fatdir.Long(child.name, alias)...)
		if child.content == nil {
			add(alias, fatdir.Directory, child.cluster, 0)
		} else {
			add(alias, fatdir.Archive, child.cluster, uint32(child.size()))
		}
	}
	return b
}

// aliasOf returns an 8.3 name. One that fits is only put in upper case, since
// boot ROMs read no other. In the rest the number is unique within the folder,
// and no name that fits has a tilde.
func aliasOf(name string, number int) [11]byte {
	plain := func(s string) string {
		return strings.Map(func(r rune) rune {
			switch {
			case 'a' <= r && r <= 'z':
				return r - 'a' + 'A'
			case 'A' <= r && r <= 'Z', '0' <= r && r <= '9', r == '-', r == '_':
				return r
			}
			return -1
		}, s)
	}
	base, ext := name, ""
	if dot := strings.LastIndexByte(name, '.'); dot > 0 {
		base, ext = name[:dot], name[dot+1:]
	}
	short := plain(base)
	if len(short) != len(base) || len(base) > 8 || len(plain(ext)) != len(ext) || len(ext) > 3 {
		tail := "~" + strconv.Itoa(number)
		short = short[:min(len(short), 8-len(tail))] + tail
	}
	return fatdir.ShortName(short, plain(ext))
}
