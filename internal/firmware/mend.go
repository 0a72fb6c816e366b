package firmware

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
)

// homes are where a device without such a partition keeps its files.
var homes = [...]struct{ partition, dir string }{
	{"vendor", "system/vendor"}, {"product", "system/product"}, {"system_ext", "system/system_ext"},
	{"odm", "vendor/odm"}, {"vendor_dlkm", "vendor/vendor_dlkm"}, {"odm_dlkm", "vendor/odm_dlkm"},
}

// Mend restores what copying a firmware loses. Programs become executable, and
// a small file that holds only the path of another becomes a link to it. A
// partition that lies inside another, as /system/vendor may, appears at its own place too.
func Mend(root *filetree.File) error {
	for _, home := range homes {
		inside, own := root.FindLink(home.dir), root.Children[home.partition]
		if inside.IsDir() && len(inside.Children) > 0 && own == nil {
			root.Children[home.partition] = inside
		}
	}
	for name, f := range root.All() {
		if !f.IsRegular() {
			continue
		}
		target, err := textLink(name, f)
		if err != nil {
			return fmt.Errorf("/%s: %w", name, err)
		}
		if target != "" && isLikelyTarget(root, name, target) {
			*f = *filetree.Link(target)
		} else if inFolder(name, "bin", "xbin") && f.Mode&0o111 == 0 {
			f.Mode |= 0o555
		}
	}
	return nil
}

func inFolder(name string, folders ...string) bool {
	return slices.ContainsFunc(strings.Split(path.Dir(name), "/"), func(part string) bool { return slices.Contains(folders, part) })
}

// textLink returns the path that is all of a file's content, or "".
func textLink(name string, f *filetree.File) (string, error) {
	const longest = 512
	if !f.IsRegular() || f.Size == 0 || f.Size > longest {
		return "", nil
	}
	data, err := f.Head(longest)
	if err != nil {
		return "", err
	}
	// Cygwin's form, in UTF-16, which extractors for Windows write.
	if rest, ok := bytes.CutPrefix(data, []byte("!<symlink>")); ok {
		if data, err = textfile.Decode(rest); err != nil {
			return "", fmt.Errorf("the target of this Cygwin link cannot be read: %w", err)
		}
	}
	// Elsewhere, a path on a line of its own is more likely a setting.
	if inFolder(name, "bin", "xbin", "lib", "lib64") {
		data = bytes.TrimSuffix(data, []byte("\n"))
	}
	if bytes.ContainsFunc(data, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", nil
	}
	return string(data), nil
}

// isLikelyTarget takes an absolute path on trust, since it may lie in an APEX or on a partition that was not copied.
func isLikelyTarget(root *filetree.File, name, target string) bool {
	if !path.IsAbs(target) {
		found := root.FindLink(path.Dir(name) + "/" + target)
		return found != nil && found != root.FindLink(name)
	}
	top, _, _ := strings.Cut(target[1:], "/")
	return slices.Contains(Partitions, top) || slices.Contains([]string{"apex", "data", "mnt", "persist", "firmware"}, top)
}
