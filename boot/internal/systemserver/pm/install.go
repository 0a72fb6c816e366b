package pm

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/internal/control/apk"
)

// An installed app is a folder of /data/app with the manifest and the program
// of its file, and the declaration that the program gave. The folder is filled
// under the name stagingDir and then swapped with the old in one step, so a power
// cut leaves one version or the other. A folder that is to be deleted gets that name too.
const (
	declarationFile = "declaration"
	stagingDir      = ".staging"
)

func (s store) appRoot() string { return filepath.Join(string(s), "app") }
func (s store) staging() string { return filepath.Join(s.appRoot(), stagingDir) }

// A Failure is why a change was refused, with the code that Android would give.
type Failure struct {
	Code string
	Err  error
}

func (f Failure) Error() string { return f.Code + ": " + f.Err.Error() }
func (f Failure) Unwrap() error { return f.Err }

func installFailure(err error) error {
	code := "INSTALL_FAILED_INVALID_APK"
	if _, isDisk := errors.AsType[*fs.PathError](err); isDisk {
		code = "INSTALL_FAILED_INTERNAL_ERROR"
	}
	switch {
	case errors.Is(err, unix.ENOSPC):
		code = "INSTALL_FAILED_INSUFFICIENT_STORAGE"
	case errors.Is(err, apk.ErrVersion):
		code = "INSTALL_FAILED_OLDER_SDK"
	}
	return Failure{code, err}
}

// A Staged is an app whose program has been unpacked, but is not installed.
type Staged struct {
	*packages.Package
	store store
}

// Stage checks and unpacks a file. The caller must discard the result, and have only one at a time.
func (m *Manager) Stage(file *os.File) (*Staged, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, installFailure(err)
	}
	if !info.Mode().IsRegular() {
		return nil, installFailure(errors.New("it is not a regular file; give a stream on standard input"))
	}
	archive, err := apk.Open(file, info.Size())
	if err != nil {
		return nil, installFailure(err)
	}
	if !packages.IsDottedName(archive.Package) {
		return nil, Failure{"INSTALL_PARSE_FAILED_BAD_PACKAGE_NAME", fmt.Errorf("%q is not like com.example.notes", archive.Package)}
	}
	if !slices.Contains(m.abis, archive.ABI) {
		err := fmt.Errorf("it is built for %s, and this system runs %s; pack it for this target", archive.ABI, strings.Join(m.abis, " and "))
		return nil, Failure{"INSTALL_FAILED_NO_MATCHING_ABIS", err}
	}
	s := &Staged{installedPackage(archive.Manifest, m.store.staging()), m.store}
	if err := s.unpack(archive); err != nil {
		s.Discard()
		return nil, installFailure(err)
	}
	return s, nil
}

func installedPackage(m apk.Manifest, dir string) *packages.Package {
	return &packages.Package{Manifest: packages.Manifest{Name: m.Package}, ABIs: []string{m.ABI}, Dir: dir, Standalone: true}
}

func (s *Staged) unpack(archive *apk.Archive) error {
	s.Discard()
	if err := makeFolder(s.store.appRoot(), 0o771); err != nil {
		return err
	}
	if err := makeFolder(s.Dir, 0o755); err != nil {
		return err
	}
	if err := s.write(packages.ProgramFile, 0o755, archive.Extract); err != nil {
		return err
	}
	return s.writeText(apk.ManifestFile, archive.Encode())
}

func (s *Staged) write(name string, mode fs.FileMode, fill func(io.Writer) error) error {
	f, err := os.Create(filepath.Join(s.store.staging(), name))
	if err != nil {
		return err
	}
	return cmp.Or(fill(f), f.Chmod(mode), f.Sync(), f.Close())
}

func (s *Staged) writeText(name string, text []byte) error {
	return s.write(name, 0o644, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

// Commit completes app, which [Manager.Prepare] made of s, and installs it in place of any earlier version.
func (s *Staged) Commit(app *App, describe Describer) error {
	manifest, err := describe(app)
	if err != nil {
		return installFailure(err)
	}
	if err := cmp.Or(s.writeText(declarationFile, manifest.Declaration()), syncFolder(s.Dir)); err != nil {
		return installFailure(err)
	}
	dir := filepath.Join(s.store.appRoot(), s.Name)
	err = unix.Renameat2(unix.AT_FDCWD, s.Dir, unix.AT_FDCWD, dir, unix.RENAME_EXCHANGE)
	if errors.Is(err, unix.ENOENT) {
		err = unix.Rename(s.Dir, dir)
	}
	if err != nil {
		return installFailure(&fs.PathError{Op: "rename to", Path: dir, Err: err})
	}
	// It is installed now, whether or not a power cut would undo that.
	_ = syncFolder(s.store.appRoot())
	app.Manifest, app.Dir = manifest, dir
	return nil
}

// Discard deletes what was unpacked or, after Commit, the earlier version.
func (s *Staged) Discard() { s.store.discard() }

func (s store) discard() { _ = os.RemoveAll(s.staging()) } // the next install reports what is in its way

// IsInstalled reports whether /data holds a version of the app, usable or not.
func (m *Manager) IsInstalled(name string) bool {
	_, err := os.Lstat(filepath.Join(m.store.appRoot(), name))
	return err == nil && packages.IsDottedName(name)
}

// Remove deletes that version. It may not be called while an app is staged.
func (m *Manager) Remove(name string) error {
	m.store.discard()
	defer m.store.discard()
	if err := os.Rename(filepath.Join(m.store.appRoot(), name), m.store.staging()); err != nil {
		return err
	}
	return syncFolder(m.store.appRoot())
}

// installed reads the apps of /data, and clears up after a change that was cut short.
func (s store) installed() (usable []*packages.Package, rejected []packages.Rejected) {
	folders, _ := os.ReadDir(s.appRoot()) // most systems have none
	for _, folder := range folders {
		if folder.Name() == stagingDir {
			s.discard()
			continue
		}
		dir := filepath.Join(s.appRoot(), folder.Name())
		if pkg, err := readInstalled(dir); err != nil {
			err = fmt.Errorf("%s: %w; install it again, or uninstall it", dir, err)
			rejected = append(rejected, packages.Rejected{Name: folder.Name(), Err: err})
		} else {
			usable = append(usable, pkg)
		}
	}
	return usable, rejected
}

func readInstalled(dir string) (*packages.Package, error) {
	text, err := os.ReadFile(filepath.Join(dir, apk.ManifestFile))
	if err != nil {
		return nil, err
	}
	manifest, err := apk.ParseManifest(text)
	if err != nil {
		return nil, err
	}
	if manifest.Package != filepath.Base(dir) {
		return nil, fmt.Errorf("it holds %s", manifest.Package)
	}
	if text, err = os.ReadFile(filepath.Join(dir, declarationFile)); err != nil {
		return nil, err
	}
	pkg := installedPackage(manifest, dir)
	pkg.Manifest, err = packages.ParseDeclaration(pkg.Name, text)
	return pkg, err
}

// makeFolder makes a folder, unless it exists, with a mode that system_server's umask does not touch.
func makeFolder(dir string, mode fs.FileMode) error {
	err := os.Mkdir(dir, 0o700)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return os.Chmod(dir, mode)
}

func syncFolder(dir string) error {
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return cmp.Or(f.Sync(), f.Close())
}
