package images

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"go/build"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// system returns what the target asks of package initramfs.
func (t *Target) system() (initramfs.System, error) {
	s := initramfs.System{
		Arch:       t.Arch,
		Properties: t.buildProperties(),
		Commands:   t.Commands,
		Userland:   cmp.Or(t.Userland, initramfs.ToyboxUserland),
		Scripts:    t.Scripts,
		Stock:      t.stock,
		Display:    t.Display != nil,
	}
	if t.ADB != nil {
		maps.Copy(s.Properties, map[string]string{"ro.adb.enabled": "1", "ro.adb.secure": "1", "ro.boot.net": "dhcp"})
		s.Commands = append(slices.Clone(s.Commands), "dhclient")
	}
	maps.Copy(s.Properties, t.displayProperties())
	maps.Copy(s.Properties, t.Properties)
	for _, app := range t.Apps {
		abis, err := t.appABIs(app)
		if err != nil {
			return s, err
		}
		pkg := t.goPackage("app."+app.Name, app.Package)
		s.Apps = append(s.Apps, initramfs.App{Name: app.Name, Package: pkg, ABIs: abis, Standalone: app.Standalone})
	}
	for _, daemon := range t.Daemons {
		pkg := t.goPackage("daemon."+daemon.Name, daemon.Package)
		s.Daemons = append(s.Daemons, initramfs.Daemon{Name: daemon.Name, Package: pkg})
	}
	return s, nil
}

// goPackage returns the package that an app's or a daemon's block names.
func (t *Target) goPackage(block, name string) initramfs.Package {
	dir := t.dir(block + ".package")
	if dir != "" && (build.IsLocalImport(name) || filepath.IsAbs(name)) {
		name = hostPath(dir, name)
	}
	return initramfs.Package{Dir: dir, Path: name}
}

// appABIs returns those of the app's ABIs that belong to the target's
// architecture, so that one block can serve several targets.
func (t *Target) appABIs(app App) ([]initramfs.ABI, error) {
	own := []initramfs.ABI{t.Arch.ABI64(), t.Arch.ABI32()}
	if len(app.ABIs) == 0 {
		return own, nil
	}
	known := []string{"64", "32"}
	for _, arch := range initramfs.Arches() {
		known = append(known, arch.ABI64().Name, arch.ABI32().Name)
	}
	for _, name := range app.ABIs {
		if !slices.Contains(known, name) {
			return nil, t.Errorf("app."+app.Name+".abis", "there is no ABI %q%s", name, choices(name, known))
		}
	}
	own = slices.DeleteFunc(own, func(abi initramfs.ABI) bool {
		return !slices.Contains(app.ABIs, abi.Name) && !slices.Contains(app.ABIs, strconv.Itoa(abi.Bits))
	})
	if len(own) == 0 {
		return nil, t.Errorf("app."+app.Name+".abis", `none of these ABIs runs on %s; "64" and "32" suit any architecture`, t.Arch)
	}
	return own, nil
}

// tree returns the target's files, with generated laid over the stock ones and
// the user's own over both.
func (t *Target) tree(s initramfs.System, generated ...initramfs.Tree) (initramfs.Tree, error) {
	for _, script := range t.Scripts {
		if _, err := os.Stat(script); err != nil {
			return nil, t.Errorf("scripts."+script, "%w", err)
		}
	}
	tree, err := s.Tree()
	if err != nil {
		return nil, t.Errorf("scripts", "%w", err)
	}
	for _, more := range generated {
		maps.Copy(tree, more)
	}
	if t.ADB != nil {
		if err := t.addKeys(tree); err != nil {
			return nil, err
		}
	}
	if t.CACertificates {
		if err := t.addCertificates(tree); err != nil {
			return nil, err
		}
	}
	for _, f := range t.Files {
		mode, err := t.fileMode(f)
		if err != nil {
			return nil, err
		}
		if err := addFile(tree, f, mode); err != nil {
			return nil, t.Errorf("file."+f.Path, "%w", err)
		}
	}
	return tree, nil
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

func addFile(tree initramfs.Tree, f File, mode fs.FileMode) error {
	if f.Content != nil {
		return tree.Add(f.Path, initramfs.File{Mode: cmp.Or(mode, 0o644), Data: []byte(*f.Content)})
	}
	copied := initramfs.Tree{}
	if err := copied.Copy(f.Path, f.Source); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(copied)) {
		file := copied[name]
		if file.Mode.IsDir() && tree[name].Mode.IsDir() {
			continue
		}
		// Like git, keep only whether it is executable: the rest follows a clone's umask.
		if file.Mode.IsDir() || file.Mode.IsRegular() && file.Mode&0o100 != 0 {
			file.Mode = file.Mode.Type() | 0o755
		} else if file.Mode.IsRegular() {
			file.Mode = 0o644
		}
		if file.Mode.IsRegular() {
			file.Mode = cmp.Or(mode, file.Mode)
		}
		if err := tree.Add(name, file); err != nil {
			return err
		}
	}
	return nil
}

// addKeys gathers the authorised adb keys where adbd looks for them.
func (t *Target) addKeys(tree initramfs.Tree) error {
	const keySize = 524 // Android's encoding of a 2048-bit RSA public key
	var keys bytes.Buffer
	for _, file := range t.ADB.Keys {
		data, err := limit.Text.ReadFile(file)
		if err != nil {
			return t.Errorf("adb.keys."+file, "%w", err)
		}
		text, _ := textfile.Decode(data) // what is no text is no key either
		for line := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n") {
			encoded, _, _ := strings.Cut(strings.TrimSpace(line), " ")
			if key, err := base64.StdEncoding.DecodeString(encoded); err != nil || len(key) != keySize {
				return t.Errorf("adb.keys."+file, "%s is not an adb public key, such as ~/.android/adbkey.pub", file)
			}
			fmt.Fprintln(&keys, strings.TrimSpace(line))
		}
	}
	return tree.Add("/adb_keys", initramfs.File{Mode: 0o644, Data: keys.Bytes()})
}
