package fileserver

import (
	"errors"
	"os"
	"testing"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

func (g guest) lend(f Folder) *Loan {
	g.t.Helper()
	loan, err := g.loan.server.Lend([]Folder{f})
	must(g.t, err)
	return loan
}

func TestOnlyTheSameFolderKeepsItsName(t *testing.T) {
	g, dir := newGuest(t), tree(t, "file")
	first := g.lend(Folder{Source: dir})
	first.Return()
	if again := g.lend(Folder{Source: dir}); again.Name(0) != first.Name(0) {
		t.Errorf("it was %s, and is now %s", first.Name(0), again.Name(0))
	}
	names := map[string]bool{first.Name(0): true}
	names[g.lend(Folder{Source: dir, ReadOnly: true}).Name(0)] = true
	names[g.lend(Folder{Source: dir, UID: 2000}).Name(0)] = true
	must(t, os.RemoveAll(dir), os.Mkdir(dir, 0o755))
	names[g.lend(Folder{Source: dir}).Name(0)] = true
	if len(names) != 4 {
		t.Errorf("four different folders have the names %v", names)
	}
}

func TestIdleFoldersAreClosedOldestFirst(t *testing.T) {
	g, dir := newGuest(t, Folder{Source: tree(t, "file")}), tree(t)
	for uid := range uint32(keptFolders + 1) {
		g.lend(Folder{Source: dir, UID: uid}).Return()
	}
	for name, want := range map[string]fuse.Status{"0": fuse.OK, "1": fuse.ENOENT, "2": fuse.OK} {
		if got := second(g.lookup(fuse.FUSE_ROOT_ID, name)); got != want {
			t.Errorf("folder %s: got %v, want %v", name, got, want)
		}
	}
}

func TestALoanHearsOnlyOfItsOwnFolders(t *testing.T) {
	dir := tree(t, "file")
	g := newGuest(t, Folder{Source: dir})
	other := g.lend(Folder{Source: tree(t)})
	file := g.walk("0", "file")
	if _, status := g.openNode(file, unix.O_RDWR); !status.Ok() || !g.loan.IsBusy() || other.IsBusy() {
		t.Errorf("after an open that gave %v, its loan is busy: %v, and another: %v", status, g.loan.IsBusy(), other.IsBusy())
	}
	g.nodes[file].folder.fail(unix.ENOSPC)
	later := g.lend(Folder{Source: dir})
	if !errors.Is(g.loan.Err(), unix.ENOSPC) || other.Err() != nil || later.Err() != nil {
		t.Errorf("its loan has %v, another %v, and a later one %v", g.loan.Err(), other.Err(), later.Err())
	}
}
