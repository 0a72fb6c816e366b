// Package firmware lays out the files of an extracted Android firmware as its device would have them.
//
//	root, err := firmware.Open("bonito-dump")
//	script, err := fs.ReadFile(root.FS(), "vendor/etc/init/hw/init.bonito.rc")
//
// The folder may be a dump, a build's out/target/product/NAME, or what adb pull gave.
package firmware

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

// Partitions are those that hold Android's files. Each is mounted at /NAME.
var Partitions = []string{"system", "system_ext", "vendor", "odm", "product", "system_dlkm", "vendor_dlkm", "odm_dlkm"}

// Two more names that a [Part] may have.
const (
	Root = "root" // the files at the top of the device's root, such as init.rc
	APEX = "apex" // a running device's /apex
)

// ErrNoPartitions says that a folder is no firmware.
var ErrNoPartitions = errors.New("it holds no partition of Android, such as a folder system with bin or build.prop in it")

// A Part is where a firmware keeps one partition.
type Part struct {
	Name string // one of Partitions, Root or APEX
	Dir  string // from the firmware's top, which is "."
}

// Open returns the root of the device whose firmware is in the host's folder dir. See [Add] and [Mend].
func Open(dir string) (*filetree.File, error) {
	fsys := os.DirFS(dir)
	if _, err := fs.ReadDir(fsys, "."); err != nil {
		return nil, fmt.Errorf("%s: %w", dir, errors.Unwrap(err))
	}
	parts := Find(fsys, path.Base(dir))
	if len(parts) == 0 {
		return nil, fmt.Errorf("%s: %w", dir, ErrNoPartitions)
	}
	root := filetree.Folder()
	if err := errors.Join(Add(root, fsys, parts), Mend(root)); err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return root, nil
}

// Find returns the partitions in a folder. The system partition may be at the
// top, in system or in system/system. A folder that is itself a partition is
// told by its build.prop, or else by name, which is its own or its image's.
func Find(fsys fs.FS, name string) []Part {
	if own := ownPartition(fsys, name); own != "" {
		return []Part{{own, "."}}
	}
	var parts []Part
	roots := []string{".", "root", "ramdisk", "boot/ramdisk"}
	for _, name := range append(slices.Clone(Partitions), APEX) {
		dir := name
		if !holdsFiles(fsys, dir) {
			dir = strings.ToUpper(name) // as in a build's target files
		}
		if name == "system" && holdsFiles(fsys, dir+"/system") && !holdsFiles(fsys, dir+"/bin") {
			roots, dir = slices.Insert(roots, 0, dir), dir+"/system"
		}
		if holdsFiles(fsys, dir) {
			parts = append(parts, Part{name, dir})
		}
	}
	for _, dir := range roots {
		if len(parts) > 0 && hasAny(fsys, dir, "init.rc", "init.environ.rc") {
			return append(parts, Part{Root, dir})
		}
	}
	return parts
}

// ownPartition returns which partition the folder is, or "" if it is none.
func ownPartition(fsys fs.FS, name string) string {
	if holdsFiles(fsys, "system") && !holdsFiles(fsys, "bin") || hasAny(fsys, "system", "bin", "build.prop", "system") {
		return ""
	}
	// The SDK keeps a copy of build.prop beside its images.
	onlyProperties := !hasAny(fsys, ".", "bin", "lib", "lib64", "etc", "framework")
	if onlyProperties && (!hasAny(fsys, ".", "build.prop") || hasAny(fsys, ".", "system.img", "super.img")) {
		return ""
	}
	props := readHead(fsys, "build.prop") + readHead(fsys, "etc/build.prop")
	for _, partition := range Partitions {
		if strings.Contains(props, "ro."+partition+".build.") {
			return partition
		}
	}
	if name = PartitionOf(name); name != "" {
		return name
	}
	if hasAny(fsys, ".", "build.prop", "bin") {
		return "system"
	}
	return ""
}

// PartitionOf returns the partition that a file's or folder's name stands for,
// such as "vendor" for vendor_a.img or vendor-qemu.img, or else "".
func PartitionOf(name string) string {
	name = strings.ToLower(name)
	if end := strings.IndexAny(name, ".-"); end >= 0 {
		name = name[:end]
	}
	name = strings.TrimSuffix(strings.TrimSuffix(name, "_a"), "_b")
	if slices.Contains(Partitions, name) {
		return name
	}
	return ""
}

// holdsFiles reports whether dir is a folder with something in it. A link counts only
// if it leads to a partition, since a device's own links mean something else on the host.
func holdsFiles(fsys fs.FS, dir string) bool {
	info, err := fs.Lstat(fsys, dir)
	if err != nil || !info.IsDir() && !hasAny(fsys, dir, "build.prop") {
		return false
	}
	entries, err := fs.ReadDir(fsys, dir)
	return len(entries) > 0 || errors.Is(err, fs.ErrPermission) // which reading it will report
}

func hasAny(fsys fs.FS, dir string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		_, err := fs.Lstat(fsys, path.Join(dir, name))
		return err == nil
	})
}

// readHead returns the start of a regular file, or "".
func readHead(fsys fs.FS, name string) string {
	if info, err := fs.Lstat(fsys, name); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := filetree.Load(fsys, name)
	if err != nil {
		return ""
	}
	head, _ := f.Head(64 << 10)
	return string(head)
}

// Add lays the parts of fsys over what root has.
func Add(root *filetree.File, fsys fs.FS, parts []Part) error {
	layer := filetree.Folder()
	for _, part := range parts {
		if part.Name == Root {
			if err := addRootFiles(layer, fsys, part.Dir); err != nil {
				return err
			}
			continue
		}
		files, err := filetree.Load(fsys, part.Dir)
		if err != nil {
			return err
		}
		delete(files.Children, "lost+found")
		// In a system-as-root image, odm and its like are only mount points, with links in them.
		if part.Name != "system" && part.Dir != "." && isOnlyLinks(files) {
			continue
		}
		layer.Children[part.Name] = files
	}
	root.Merge(layer)
	return nil
}

// IsRootFile reports whether a file of that name is taken from the [Root] part.
func IsRootFile(name string) bool {
	return strings.HasSuffix(name, ".rc") || strings.HasSuffix(name, ".prop") || strings.HasPrefix(name, "fstab")
}

func addRootFiles(root *filetree.File, fsys fs.FS, dir string) error {
	entries, err := fs.ReadDir(fsys, dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		switch {
		case !IsRootFile(entry.Name()):
		case entry.Type().IsRegular():
			root.Children[entry.Name()], err = filetree.Load(fsys, name)
		case entry.Type() == fs.ModeSymlink:
			link := filetree.Link("")
			link.Target, err = fs.ReadLink(fsys, name)
			root.Children[entry.Name()] = link
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isOnlyLinks(folder *filetree.File) bool {
	for name, f := range folder.Children {
		target, _ := textLink(name, f) // Mend reports a file that cannot be read
		if !f.IsLink() && !path.IsAbs(target) {
			return false
		}
	}
	return true
}
