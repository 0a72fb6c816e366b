//go:build guest

// Package guest holds a share to what a disk does. It runs in the guest, with TMPDIR in the share.
package guest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func create(t *testing.T, name string) *os.File {
	t.Helper()
	f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o644)
	must(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func stat(t *testing.T, name string) (st unix.Stat_t) {
	t.Helper()
	must(t, unix.Lstat(name, &st))
	return st
}

func expectText(t *testing.T, name, want string) {
	t.Helper()
	if got, err := os.ReadFile(name); string(got) != want || err != nil {
		t.Errorf("%s holds %q, want %q: %v", name, got, want, err)
	}
}

func TestFilesWithoutAName(t *testing.T) {
	t.Chdir(t.TempDir())
	f := create(t, "file")
	must(t, unix.Mkfifo("fifo", 0o600), os.Mkdir("dir", 0o755))
	fifo := create(t, "fifo")
	dir, err := os.Open("dir")
	must(t, err, os.Remove("file"), os.Remove("fifo"), os.Remove("dir"))
	for i := range 100 { // so that the host forgets what was looked up last
		must(t, os.Symlink("x", fmt.Sprint(i)))
	}
	must(t, f.Truncate(10), f.Chmod(0o400), f.Truncate(20))
	for _, open := range []*os.File{f, fifo, dir} {
		var st unix.Stat_t
		if err := unix.Fstat(int(open.Fd()), &st); err != nil || st.Nlink != 0 || open == f && st.Size != 20 {
			t.Errorf("%s: %+v, %v", open.Name(), st, err)
		}
	}

	temporary, err := os.OpenFile(".", os.O_RDWR|unix.O_TMPFILE, 0o600)
	must(t, err)
	_, err = temporary.WriteString("named at last")
	must(t, err, unix.Linkat(unix.AT_FDCWD, fmt.Sprint("/proc/self/fd/", temporary.Fd()), unix.AT_FDCWD, "late", unix.AT_SYMLINK_FOLLOW))
	expectText(t, "late", "named at last")
}

func TestFIFOsAndSockets(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, unix.Mkfifo("fifo", 0o600))
	go func() { _ = os.WriteFile("fifo", []byte("through"), 0) }()
	expectText(t, "fifo", "through")

	listener, err := net.Listen("unix", "socket")
	must(t, err)
	conn, err := net.Dial("unix", "socket")
	must(t, err)
	must(t, conn.Close(), listener.Close())
}

func TestLinksAndRenames(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o755), os.WriteFile("a/b/one", []byte("1"), 0o644), os.Link("a/b/one", "hard"), os.Symlink("c/b/one", "soft"))
	if one, hard := stat(t, "a/b/one"), stat(t, "hard"); one.Ino != hard.Ino || hard.Nlink != 2 {
		t.Errorf("%+v and %+v", one, hard)
	}
	inner, err := os.OpenRoot("a/b")
	must(t, err, os.Rename("a", "c"), inner.WriteFile("two", []byte("2"), 0o644), os.Remove("hard"))
	expectText(t, "soft", "1")
	must(t, unix.Renameat2(unix.AT_FDCWD, "c/b/one", unix.AT_FDCWD, "c/b/two", unix.RENAME_EXCHANGE))
	expectText(t, "soft", "2")

	replaced := create(t, "c/b/one")
	must(t, os.Rename("c/b/two", "c/b/one"))
	expectText(t, "soft", "1")
	if old, err := io.ReadAll(replaced); string(old) != "2" || err != nil {
		t.Errorf("the replaced file holds %q: %v", old, err)
	}
}

func TestTimesAndModes(t *testing.T) {
	t.Chdir(t.TempDir())
	defer unix.Umask(unix.Umask(0))
	must(t, os.WriteFile("file", nil, 0o666), os.Mkdir("dir", 0o777), unix.Mkfifo("fifo", 0o622), os.Symlink("file", "link"))
	for name, want := range map[string]uint32{"file": 0o666, "dir": 0o777, "fifo": 0o622} {
		if got := stat(t, name).Mode & 0o7777; got != want {
			t.Errorf("%s has mode %o, want %o", name, got, want)
		}
	}
	old, older := unix.NsecToTimespec(1e18+7), unix.NsecToTimespec(9e17)
	must(t, unix.UtimesNano("file", []unix.Timespec{older, old}))
	must(t, unix.UtimesNanoAt(unix.AT_FDCWD, "link", []unix.Timespec{old, older}, unix.AT_SYMLINK_NOFOLLOW))
	must(t, os.Chtimes("file", time.Unix(5, 0), time.Time{}))
	if file, link := stat(t, "file"), stat(t, "link"); file.Mtim != old || file.Atim.Sec != 5 || link.Mtim != older {
		t.Errorf("the file %+v and the link %+v", file, link)
	}
}

func TestNothingPrivilegedIsMade(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("file", nil, 0o755), os.Chown("file", 0, 0))
	for what, err := range map[string]error{
		"set-user-id":   unix.Chmod("file", 0o4755),
		"set-group-id":  unix.Chmod("file", 0o2755),
		"a new one":     os.WriteFile("new", nil, 0o755|os.ModeSetuid),
		"a device":      unix.Mknod("null", unix.S_IFCHR|0o666, int(unix.Mkdev(1, 3))),
		"another owner": os.Chown("file", 1234, -1),
		"another group": os.Chown("file", -1, 1234),
	} {
		if !errors.Is(err, unix.EPERM) {
			t.Errorf("%s: %v", what, err)
		}
	}
}

func TestALongListingSurvivesRemovals(t *testing.T) {
	t.Chdir(t.TempDir())
	const count = 300
	for i := range count {
		must(t, os.Symlink("x", fmt.Sprintf("%0100d", i)))
	}
	dir, err := os.Open(".")
	must(t, err)
	removed := 0
	for names, err := dir.Readdirnames(7); err == nil; names, err = dir.Readdirnames(7) {
		for _, name := range names {
			must(t, os.Remove(name))
			removed++
		}
	}
	if removed != count {
		t.Errorf("%d of %d were listed", removed, count)
	}
}

func TestWritesAndMappingsAgree(t *testing.T) {
	t.Chdir(t.TempDir())
	const size = 3 << 20
	source := rand.NewChaCha8([32]byte{})
	random, want, f := rand.New(source), make([]byte, size), create(t, "file")
	must(t, f.Truncate(size))
	mapped, err := unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	must(t, err)
	for i := range 60 {
		start := random.IntN(size)
		part := want[start:min(size, start+1+random.IntN(2<<random.IntN(21)))]
		_, err := source.Read(part)
		if i%2 == 0 {
			copy(mapped[start:], part)
		} else {
			_, err = f.WriteAt(part, int64(start))
		}
		must(t, err)
	}
	isSame := bytes.Equal(mapped, want)
	must(t, unix.Munmap(mapped), f.Close())
	if got, err := os.ReadFile("file"); !isSame || !bytes.Equal(got, want) || err != nil {
		t.Errorf("the mapping is right: %v; the file is right: %v; %v", isSame, bytes.Equal(got, want), err)
	}
}

func TestAProgramRuns(t *testing.T) {
	t.Chdir(t.TempDir())
	self, err := os.ReadFile("/proc/self/exe")
	must(t, err, os.WriteFile("copy", self, 0o755))
	if out, err := exec.Command("./copy", "-test.list=TestAProgramRuns").Output(); string(out) != "TestAProgramRuns\n" || err != nil {
		t.Errorf("%q, %v", out, err)
	}
}

func TestLocksWithinTheGuest(t *testing.T) {
	t.Chdir(t.TempDir())
	lock := func(f *os.File, command int) error {
		return unix.FcntlFlock(f.Fd(), command, &unix.Flock_t{Type: unix.F_WRLCK, Start: 5, Len: 10})
	}
	first, second, third := create(t, "file"), create(t, "file"), create(t, "file")
	must(t, lock(first, unix.F_SETLK), lock(second, unix.F_SETLK))
	held := unix.Flock_t{Type: unix.F_RDLCK}
	must(t, unix.FcntlFlock(third.Fd(), unix.F_OFD_GETLK, &held))
	if held.Type != unix.F_WRLCK || held.Start != 5 || held.Len != 10 {
		t.Errorf("the lock is said to be %+v", held)
	}
	if err := lock(third, unix.F_OFD_SETLK); !errors.Is(err, unix.EAGAIN) {
		t.Errorf("a second owner: %v", err)
	}
	// To close any descriptor frees a process's lock, and an open file's goes with that file.
	must(t, create(t, "file").Close(), lock(third, unix.F_OFD_SETLK))
	granted := make(chan error)
	go func() { granted <- lock(first, unix.F_OFD_SETLKW) }()
	must(t, third.Close(), <-granted)
}
