package zygotechild

import (
	"errors"
	"fmt"
	"os"
	"path"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

const (
	storageRoot = "/storage"
	selfDir     = storageRoot + "/self" // /sdcard leads through it
	mediaRoot   = "/data/media"
	mediaRW     = 1023 // its owner and group
)

// isolateMounts gives the calling thread a mount namespace that receives the
// system's mounts and sends none back. Children's copies of it do the same.
func isolateMounts() error {
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		return os.NewSyscallError("unshare", err)
	}
	return mount("", "/", "", unix.MS_SLAVE|unix.MS_REC, "")
}

// mountStorageRoot hides whatever the system has in /storage, and gives
// children a place for mount points even if / is read-only.
func mountStorageRoot() error {
	if err := os.MkdirAll(storageRoot, 0o755); err != nil {
		return err
	}
	if err := mountTmpfs(storageRoot); err != nil {
		return err
	}
	return errors.Join(
		makeDir(storageRoot+"/emulated", 0o711, fixedid.Root, fixedid.Root),
		makeDir(selfDir, 0o755, fixedid.Root, fixedid.Root),
		linkPrimary(0), // here, so that user 0's launches do not pay for it
	)
}

func emulatedDir(user int) string { return storageRoot + "/emulated/" + strconv.Itoa(user) }

func linkPrimary(user int) error { return os.Symlink(emulatedDir(user), selfDir+"/primary") }

// mountEmulatedStorage shows the shared files of uid's user at
// /storage/emulated/USER and /storage/self/primary. Members of the group
// everybody may use them. mode is what follows --mount-external-.
func mountEmulatedStorage(uid int, mode string) error {
	user := uid / fixedid.UserOffset
	if err := bindMedia(user); err != nil {
		return err
	}
	if mode == zygotewire.MountExternalRead {
		const flags = unix.MS_REMOUNT | unix.MS_BIND | unix.MS_RDONLY | unix.MS_NOSUID | unix.MS_NODEV
		if err := mount("", emulatedDir(user), "", flags, ""); err != nil {
			// No storage is better than more than was granted.
			return errors.Join(err, unix.Unmount(emulatedDir(user), unix.MNT_DETACH))
		}
	}
	if user == 0 {
		return nil
	}
	if err := mountTmpfs(selfDir); err != nil {
		return err
	}
	return linkPrimary(user)
}

func bindMedia(user int) error {
	source, target := mediaRoot+"/"+strconv.Itoa(user), emulatedDir(user)
	err := mount(source, target, "", unix.MS_BIND, "")
	if !errors.Is(err, unix.ENOENT) {
		return err
	}
	err = errors.Join(
		makeDir(mediaRoot, 0o770, mediaRW, mediaRW),
		makeDir(source, unix.S_ISGID|0o770, mediaRW, user*fixedid.UserOffset+fixedid.Everybody),
		makeDir(target, 0o700, fixedid.Root, fixedid.Root),
	)
	if err != nil {
		return err
	}
	return mount(source, target, "", unix.MS_BIND, "")
}

func mountTmpfs(target string) error {
	return mount("tmpfs", target, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "mode=0755")
}

func mount(source, target, fstype string, flags uintptr, data string) error {
	if err := unix.Mount(source, target, fstype, flags, data); err != nil {
		return &os.PathError{Op: "mount", Path: target, Err: err}
	}
	return nil
}

// makeDataDir does the work of Android's installd, since system_server may not
// give files away. It leaves alone a folder that is not where apps' folders are.
func makeDataDir(dir string, uid, gid int) error {
	if !isDataDir(dir) {
		return nil
	}
	return makeDir(dir, 0o700, uid, gid)
}

func isDataDir(dir string) bool {
	parent := path.Dir(dir)
	return dir == path.Clean(dir) && (parent == "/data/data" || path.Dir(parent) == "/data/user")
}

// makeDir makes a folder unless it is there. One that is root's and empty is
// finished, since a power cut may have come between its mkdir and its chown.
func makeDir(dir string, mode uint32, uid, gid int) error {
	var st unix.Stat_t
	if unix.Lstat(dir, &st) == nil && (st.Uid != fixedid.Root || uid == fixedid.Root) {
		return nil
	}
	if err := unix.Mkdir(dir, mode); err != nil && !errors.Is(err, unix.EEXIST) {
		return &os.PathError{Op: "mkdir", Path: dir, Err: err}
	}
	// Through a descriptor, because the parent's owner could swap in a link.
	fd, err := unix.Open(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return &os.PathError{Op: "open", Path: dir, Err: err}
	}
	defer unix.Close(fd)
	names, err := readNames(fd)
	if err == nil {
		err = unix.Fstat(fd, &st)
	}
	if err == nil && st.Uid == fixedid.Root && len(names) == 0 {
		err = errors.Join(unix.Fchmod(fd, mode), unix.Fchown(fd, uid, gid))
	}
	if err != nil {
		return fmt.Errorf("give %s to uid %d: %w", dir, uid, err)
	}
	return nil
}
