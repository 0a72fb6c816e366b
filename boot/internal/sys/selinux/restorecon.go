package selinux

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

// digestAttribute says, on /data, which contexts files its labels came from.
const digestAttribute = "security.sehash"

// rootLabel is for the files of the ramdisk that file_contexts has no line for.
const rootLabel = "u:object_r:rootfs:s0"

// Restore says how far [Restorecon] goes.
type Restore struct {
	Recursive        bool
	CrossFilesystems bool
	DryRun           bool
	Changed          func(path, from, to string) // if set, is told of each change

	onlyUnlabeled bool
	initial       string // if set, the label that every file is known to have
}

// Restorecon gives a file the label that file_contexts has for it or, in an
// app's data folder, seapp_contexts. It follows no link at the end of name.
func Restorecon(name string, r Restore) error {
	name, err := filepath.Abs(name)
	if err != nil {
		return err
	}
	dir, err := filepath.EvalSymlinks(path.Dir(name))
	if err != nil {
		return err
	}
	name = path.Join(dir, path.Base(name))
	info, err := os.Lstat(name)
	if err != nil {
		return err
	}
	w := walker{Restore: r, device: deviceOf(name)}
	w.visit(name, info.Mode(), appContext(name))
	return w.err
}

// LabelNew labels a file that the caller has just made, by a path that has no link in it.
func LabelNew(name string, mode fs.FileMode) error {
	if context := Files().Lookup(name, mode); context != "" {
		return SetLabel(name, context)
	}
	return nil
}

// LabelRamdisk labels the root, whose archive can hold no labels. Nothing may have done so before.
func LabelRamdisk() error {
	initial, err := Label("/")
	if err != nil {
		return err
	}
	return Restorecon("/", Restore{Recursive: true, initial: initial})
}

// LabelData labels a /data that has just been mounted. If the same contexts
// files labelled it last, only what a boot without SELinux has added since is
// labelled, so that the work of chcon and of the policy's transitions lasts.
func LabelData() error {
	const data = "/data"
	digest := fnv.New64a()
	for _, file := range []string{selabel.FilesPath, selabel.AppsPath} {
		text, _ := readFile(file) // a missing file is like an empty one
		fmt.Fprintf(digest, "%d:%s", len(text), text)
	}
	want := fmt.Sprintf("%x", digest.Sum(nil))
	have, _ := readAttribute(unix.Getxattr, data, digestAttribute) // there is none at first
	if err := Restorecon(data, Restore{Recursive: true, onlyUnlabeled: have == want}); err != nil || have == want {
		return err
	}
	_ = unix.Setxattr(data, digestAttribute, []byte(want), 0) // without it, the next boot labels all again
	return nil
}

type walker struct {
	Restore
	device uint64
	err    error // the first; one bad file does not hold up the rest
}

// visit labels a file and what is below it. app is the context of the data folder that it is in, if any.
func (w *walker) visit(name string, mode fs.FileMode, app string) {
	if app == "" && mode.IsDir() && isAppData(name) {
		app = appContext(name)
	}
	context := app
	if app == "" {
		context = Files().Lookup(name, mode)
	}
	w.note(w.label(name, context))
	if !w.Recursive || !mode.IsDir() {
		return
	}
	entries, err := os.ReadDir(name)
	w.note(err)
	for _, entry := range entries {
		child := strings.TrimSuffix(name, "/") + "/" + entry.Name()
		if !entry.IsDir() || w.CrossFilesystems || deviceOf(child) == w.device {
			w.visit(child, entry.Type(), app)
		}
	}
}

// note passes over files that have gone meanwhile, and file systems that have no labels to change.
func (w *walker) note(err error) {
	if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, unix.EOPNOTSUPP) {
		w.err = cmp.Or(w.err, err)
	}
}

func (w *walker) label(name, context string) error {
	if w.initial != "" {
		context = cmp.Or(context, rootLabel)
	}
	switch {
	case context == w.initial:
		return nil
	case w.initial != "":
		return SetLabel(name, context)
	}
	old, err := Label(name)
	if err != nil && !errors.Is(err, unix.ENODATA) {
		return err
	}
	if old == context || w.onlyUnlabeled && old != "" && selabel.Type(old) != "unlabeled" {
		return nil
	}
	if !w.DryRun {
		if err := SetLabel(name, context); err != nil {
			return err
		}
	}
	if w.Changed != nil {
		w.Changed(name, old, context)
	}
	return nil
}

func deviceOf(name string) uint64 {
	var st unix.Stat_t
	_ = unix.Lstat(name, &st) // a file that has gone is on no device
	return st.Dev
}

func isAppData(dir string) bool {
	parent := path.Dir(dir)
	return parent == "/data/data" || path.Dir(parent) == "/data/user"
}

// appContext returns the context of the app's data folder that holds name, or "" if none does.
func appContext(name string) string {
	for ; name != "/"; name = path.Dir(name) {
		var st unix.Stat_t
		if isAppData(name) && unix.Lstat(name, &st) == nil && st.Mode&unix.S_IFMT == unix.S_IFDIR {
			return Apps().Data(selabel.App{UID: st.Uid, Name: path.Base(name), SEInfo: selabel.DefaultSEInfo})
		}
	}
	return ""
}

// LabelAppData labels an app's data folder if it is the app's, and still has the label that it was made with.
func LabelAppData(dir string, app selabel.App) error {
	context := Apps().Data(app)
	old, err := Label(dir)
	if err != nil || context == "" || selabel.Type(old) != "system_data_file" {
		return err
	}
	var st unix.Stat_t
	if unix.Lstat(dir, &st) != nil || st.Uid != app.UID || st.Mode&unix.S_IFMT != unix.S_IFDIR {
		return nil
	}
	return SetLabel(dir, context)
}
