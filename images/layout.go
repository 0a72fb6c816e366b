package images

import (
	"cmp"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/initramfs"
)

// A layout is a target's files that need no compiler and no kernel: the stock ones, and the
// user's own over them. Programs are there as empty files. A run makes one, and never changes it.
type layout struct {
	target *Target
	system initramfs.System
	tree   initramfs.Tree
	own    map[string]string // for each of the user's files and the folders above it, the attribute that names it
}

func (t *Target) layOut() (*layout, error) {
	system, err := t.system()
	if err != nil {
		return nil, err
	}
	for _, script := range t.Scripts {
		if _, err := os.Stat(script); err != nil {
			return nil, t.Errorf("scripts."+script, "%w", err)
		}
	}
	tree, err := system.Tree()
	if err != nil {
		return nil, t.Errorf("scripts", "%w", err)
	}
	l := &layout{target: t, system: system, tree: tree, own: map[string]string{}}
	for _, n := range t.needs() {
		if n.files == nil {
			continue
		}
		if err := n.files(l); err != nil {
			return nil, err
		}
	}
	for _, f := range t.Files {
		if err := l.addBlock(f); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// addOwn adds a file that the user has asked for in that attribute.
func (l *layout) addOwn(attribute, name string, f initramfs.File) error {
	// In a tree of its own, it shows which names it takes once the guest's links are resolved.
	alone := initramfs.Tree{}
	if err := cmp.Or(l.tree.Add(name, f), alone.Add(name, f)); err != nil {
		return l.target.Errorf(attribute, "%w", err)
	}
	for taken := range alone {
		l.own[taken] = attribute
	}
	return nil
}

// addBlock adds what a file block names.
func (l *layout) addBlock(f File) error {
	attribute := "file." + f.Path
	mode, err := l.target.fileMode(f)
	if err != nil {
		return err
	}
	if f.Content != nil {
		return l.addOwn(attribute, f.Path, initramfs.File{Mode: cmp.Or(mode, 0o644), Data: []byte(*f.Content)})
	}
	copied := initramfs.Tree{}
	if err := copied.Copy(f.Path, f.Source); err != nil {
		return l.target.Errorf(attribute, "%w", err)
	}
	for _, name := range slices.Sorted(maps.Keys(copied)) {
		file := copied[name]
		if file.Mode.IsDir() && l.tree[name].Mode.IsDir() {
			continue
		}
		// Like git, keep only whether it is executable: the rest follows a clone's umask.
		switch {
		case file.Mode.IsDir():
			file.Mode = fs.ModeDir | 0o755
		case file.Mode.IsRegular() && file.Mode&0o100 != 0:
			file.Mode = cmp.Or(mode, 0o755)
		case file.Mode.IsRegular():
			file.Mode = cmp.Or(mode, 0o644)
		}
		if err := l.addOwn(attribute, name, file); err != nil {
			return err
		}
	}
	return nil
}

// fileMode returns 0 for a file that states none.
func (t *Target) fileMode(f File) (fs.FileMode, error) {
	if f.Mode == "" {
		return 0, nil
	}
	mode, err := strconv.ParseUint(f.Mode, 8, 32)
	if err != nil || mode == 0 || mode > 0o777 {
		return 0, t.Errorf("file."+f.Path+".mode", `%q is not a mode such as "0644"`, f.Mode)
	}
	return fs.FileMode(mode), nil
}

// admit returns those of the files that a build has made which go into the image: all but those that the user replaces.
func (l *layout) admit(made initramfs.Tree) (initramfs.Tree, error) {
	admitted := initramfs.Tree{}
	for _, name := range slices.Sorted(maps.Keys(made)) {
		attribute, isOwn := l.own[name]
		isFolder, ownIsFolder := made[name].Mode.IsDir(), l.tree[name].Mode.IsDir()
		switch {
		case !isOwn, isFolder && ownIsFolder:
			admitted[name] = made[name]
		case isFolder:
			return nil, l.target.Errorf(attribute, "%s is a folder in the guest; name the file within it", name)
		case ownIsFolder:
			return nil, l.target.Errorf(attribute, "%s is a file in the guest, so it cannot be a folder", name)
		}
	}
	return admitted, nil
}

// under returns the scripts and properties as a boot with those files over them would find them.
func (l *layout) under(over ...initramfs.Tree) (fs.FS, error) {
	return merge(append([]initramfs.Tree{l.tree}, over...)...).FS()
}

// merge returns a tree with the files of all. Of two with one name, the later wins.
func merge(trees ...initramfs.Tree) initramfs.Tree {
	merged := initramfs.Tree{}
	for _, tree := range trees {
		maps.Copy(merged, tree)
	}
	return merged
}
