package fileserver

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// A guest makes requests that a real kernel would have refused by itself.
type guest struct {
	*fileSystem
	loan *Loan
	t    *testing.T
}

func newGuest(t *testing.T, folders ...Folder) guest {
	s, err := New()
	must(t, err)
	t.Cleanup(s.fs.close)
	loan, err := s.Lend(folders)
	must(t, err)
	return guest{s.fs, loan, t}
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func tree(t *testing.T, files ...string) string {
	dir := t.TempDir()
	for _, name := range files {
		file := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(name), 0o644))
	}
	return dir
}

func at(node uint64) fuse.InHeader { return fuse.InHeader{NodeId: node} }

func (g guest) lookup(dir uint64, name string) (uint64, fuse.Status) {
	var out fuse.EntryOut
	status := g.Lookup(nil, &fuse.InHeader{NodeId: dir}, name, &out)
	return out.NodeId, status
}

func (g guest) walk(names ...string) uint64 {
	g.t.Helper()
	id, status := uint64(fuse.FUSE_ROOT_ID), fuse.OK
	for _, name := range names {
		if id, status = g.lookup(id, name); !status.Ok() {
			g.t.Fatalf("looking up %s of %q: %v", name, names, status)
		}
	}
	return id
}

func (g guest) openNode(node uint64, flags uint32) (uint64, fuse.Status) {
	var out fuse.OpenOut
	status := g.Open(nil, &fuse.OpenIn{InHeader: at(node), Flags: flags}, &out)
	return out.Fh, status
}

func (g guest) setAttr(node uint64, change fuse.SetAttrInCommon) fuse.Status {
	change.InHeader = at(node)
	return g.SetAttr(nil, &fuse.SetAttrIn{SetAttrInCommon: change}, &fuse.AttrOut{})
}

// changeEntry tries each way to make or remove an entry. other is a file named "file" in the folder from.
func (g guest) changeEntry(dir uint64, name string, from, other uint64) map[string]fuse.Status {
	header, out := at(dir), &fuse.EntryOut{}
	return map[string]fuse.Status{
		"create":      g.Create(nil, &fuse.CreateIn{InHeader: header, Flags: unix.O_RDWR}, name, &fuse.CreateOut{}),
		"mkdir":       g.Mkdir(nil, &fuse.MkdirIn{InHeader: header}, name, out),
		"mknod":       g.Mknod(nil, &fuse.MknodIn{InHeader: header, Mode: unix.S_IFIFO}, name, out),
		"symlink":     g.Symlink(nil, &header, "target", name, out),
		"link":        g.Link(nil, &fuse.LinkIn{InHeader: header, Oldnodeid: other}, name, out),
		"rename to":   g.Rename(nil, &fuse.RenameIn{InHeader: at(from), Newdir: dir}, "file", name),
		"rename from": g.Rename(nil, &fuse.RenameIn{InHeader: header, Newdir: from}, name, "moved"),
		"unlink":      g.Unlink(nil, &header, name),
		"rmdir":       g.Rmdir(nil, &header, name),
	}
}

func expectAll(t *testing.T, want fuse.Status, results map[string]fuse.Status) {
	t.Helper()
	for what, got := range results {
		if got != want {
			t.Errorf("%s: got %v, want %v", what, got, want)
		}
	}
}

func second(_ uint64, status fuse.Status) fuse.Status { return status }

func TestANameHasOneComponent(t *testing.T) {
	g := newGuest(t, Folder{Source: tree(t, "outside", "share/file") + "/share"})
	top := g.walk("0")
	for _, name := range []string{"", ".", "..", "../outside", "/file", "file/"} {
		results := g.changeEntry(top, name, top, g.walk("0", "file"))
		results["lookup"] = second(g.lookup(top, name))
		expectAll(t, fuse.EINVAL, results)
	}
}

func TestNoLinkIsFollowed(t *testing.T) {
	dir := tree(t, "outside/file", "share/file")
	must(t, os.Symlink("../outside", dir+"/share/to-dir"), os.Symlink("../outside/file", dir+"/share/to-file"))
	before, err := os.Stat(dir + "/outside/file")
	must(t, err)
	g := newGuest(t, Folder{Source: dir + "/share"})
	top, toDir, toFile := g.walk("0"), g.walk("0", "to-dir"), g.walk("0", "to-file")
	results := g.changeEntry(toDir, "file", top, g.walk("0", "file"))
	results["lookup"] = second(g.lookup(toDir, "file"))
	results["opendir"] = g.OpenDir(nil, &fuse.OpenIn{InHeader: at(toDir)}, &fuse.OpenOut{})
	results["tmpfile"] = g.Tmpfile(nil, &fuse.CreateIn{InHeader: at(toDir), Flags: unix.O_RDWR}, &fuse.CreateOut{})
	expectAll(t, fuse.ENOTDIR, results)
	for what, got := range map[string]fuse.Status{
		"open":     second(g.openNode(toFile, unix.O_RDWR)),
		"create":   g.Create(nil, &fuse.CreateIn{InHeader: at(top), Flags: unix.O_RDWR | unix.O_TRUNC}, "to-file", &fuse.CreateOut{}),
		"chmod":    g.setAttr(toFile, fuse.SetAttrInCommon{Valid: fuse.FATTR_MODE}),
		"truncate": g.setAttr(toFile, fuse.SetAttrInCommon{Valid: fuse.FATTR_SIZE}),
	} {
		if got.Ok() {
			t.Errorf("%s followed a link", what)
		}
	}
	expectAll(t, fuse.OK, map[string]fuse.Status{
		"the link's own time":  g.setAttr(toFile, fuse.SetAttrInCommon{Valid: fuse.FATTR_MTIME, Mtime: 1}),
		"a second name for it": g.Link(nil, &fuse.LinkIn{InHeader: at(top), Oldnodeid: toFile}, "again", &fuse.EntryOut{}),
	})
	after, err := os.Stat(dir + "/outside/file")
	again, errAgain := os.Lstat(dir + "/share/again")
	if must(t, err, errAgain); !after.ModTime().Equal(before.ModTime()) || again.Mode().Type() != os.ModeSymlink {
		t.Errorf("the file outside is now %+v, and the second name %+v", after, again)
	}
}

func TestAFolderThatIsMovedAwayIsOutOfReach(t *testing.T) {
	for _, place := range []string{"../outside", ".hidden"} {
		share := tree(t, "share/a/b/file", "share/file") + "/share"
		g := newGuest(t, Folder{Source: share, HideDotEntries: []string{share}})
		b := g.walk("0", "a", "b")
		must(t, os.Rename(share+"/a", filepath.Join(share, place)), os.Symlink(place, share+"/a"))
		results := g.changeEntry(b, "file", g.walk("0"), g.walk("0", "file"))
		results["lookup"] = second(g.lookup(b, "file"))
		expectAll(t, fuse.Status(unix.ESTALE), results)
	}
}

func TestReadOnlyIsTheHostsToEnforce(t *testing.T) {
	g := newGuest(t, Folder{Source: tree(t, "file"), ReadOnly: true}, Folder{Source: tree(t, "file")})
	top, file, writable := g.walk("0"), g.walk("0", "file"), g.walk("1")
	results := g.changeEntry(top, "file", writable, g.walk("1", "file"))
	results["open"] = second(g.openNode(file, unix.O_WRONLY))
	results["chmod"] = g.setAttr(file, fuse.SetAttrInCommon{Valid: fuse.FATTR_MODE})
	results["tmpfile"] = g.Tmpfile(nil, &fuse.CreateIn{InHeader: at(top), Flags: unix.O_RDWR}, &fuse.CreateOut{})
	expectAll(t, fuse.EROFS, results)

	handle, _ := g.openNode(file, unix.O_RDONLY|unix.O_TRUNC)
	_, wrote := g.Write(nil, &fuse.WriteIn{Fh: handle}, []byte("x"))
	linked := g.Link(nil, &fuse.LinkIn{InHeader: at(writable), Oldnodeid: file}, "link", &fuse.EntryOut{})
	if text, err := os.ReadFile(g.folders[0].Source + "/file"); wrote != fuse.EBADF || linked != fuse.EXDEV || string(text) != "file" {
		t.Errorf("a write: %v; a link from another share: %v; the file holds %q: %v", wrote, linked, text, err)
	}
}

func TestHiddenEntries(t *testing.T) {
	dir := tree(t, "file", "home/.ssh/key", "home/.cache/tool/x", "home/.cache/other", "home/plain")
	must(t, os.Symlink("home", dir+"/alias"))
	g := newGuest(t, Folder{Source: dir, HideDotEntries: []string{dir + "/alias/", dir + "/absent"}, MountPoints: []string{"home/.cache/tool"}})
	top, file, home, passage := g.walk("0"), g.walk("0", "file"), g.walk("0", "home"), g.walk("0", "home", ".cache")
	point := g.walk("0", "home", ".cache", "tool")
	expectAll(t, fuse.OK, map[string]fuse.Status{"a rename of the folder": g.Rename(nil, &fuse.RenameIn{InHeader: at(top), Newdir: top}, "home", "moved")})
	for _, hidden := range []struct {
		dir  uint64
		name string
	}{{home, ".ssh"}, {home, ".new"}, {passage, "other"}, {point, "x"}} {
		expectAll(t, fuse.EACCES, g.changeEntry(hidden.dir, hidden.name, top, file))
		expectAll(t, fuse.ENOENT, map[string]fuse.Status{hidden.name: second(g.lookup(hidden.dir, hidden.name))})
	}
	for dir, want := range map[uint64]int{home: 3, passage: 2} { // with . and ..
		var open fuse.OpenOut
		list := fuse.NewDirEntryList(make([]byte, 4096), 0)
		g.OpenDir(nil, &fuse.OpenIn{InHeader: at(dir)}, &open)
		g.ReadDir(nil, &fuse.ReadIn{Fh: open.Fh}, list)
		if entries, err := fuse.ParseDirEntries(list.Bytes()); len(entries) != want {
			t.Errorf("want %d entries, got %v: %v", want, entries, err)
		}
	}
}

func TestASetIDFileOfTheHostsGivesTheGuestNothing(t *testing.T) {
	dir := tree(t, "file")
	must(t, unix.Chmod(dir+"/file", 0o6755))
	g := newGuest(t, Folder{Source: dir})
	top, file := g.walk("0"), g.walk("0", "file")
	expectAll(t, fuse.EPERM, map[string]fuse.Status{"link": g.Link(nil, &fuse.LinkIn{InHeader: at(top), Oldnodeid: file}, "link", &fuse.EntryOut{})})
	expectAll(t, fuse.EINVAL, map[string]fuse.Status{
		"whiteout": g.Rename(nil, &fuse.RenameIn{InHeader: at(top), Newdir: top, Flags: unix.RENAME_WHITEOUT}, "file", "moved"),
	})
	expectAll(t, fuse.OK, map[string]fuse.Status{"open": second(g.openNode(file, unix.O_WRONLY))})
	if info, err := os.Stat(dir + "/file"); err != nil || info.Mode() != 0o755 {
		t.Errorf("once it is open for writing: %+v, %v", info, err)
	}
}

func TestTheHostsDescriptorsAreBounded(t *testing.T) {
	var names []string
	for i := range 3 * maxPins {
		names = append(names, fmt.Sprint(i))
	}
	g := newGuest(t, Folder{Source: tree(t, names...)})
	g.fileRoom = 10
	before, errBefore := os.ReadDir("/proc/self/fd")
	for i, name := range names {
		if _, status := g.openNode(g.walk("0", name), unix.O_RDONLY); i < 10 && !status.Ok() || i >= 10 && status != fuse.Status(unix.ENFILE) {
			t.Errorf("file %d: %v", i, status)
		}
		g.closeBorrowed()
	}
	after, errAfter := os.ReadDir("/proc/self/fd")
	if must(t, errBefore, errAfter); len(after)-len(before) > maxPins+10 {
		t.Errorf("%d more descriptors are open", len(after)-len(before))
	}
}
