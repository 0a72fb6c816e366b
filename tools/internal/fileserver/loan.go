package fileserver

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
)

// keptFolders is how many folders stay open that no loan has. A folder that is lent again is
// the same to the guest, which then need not read and translate the programs in it once more.
const keptFolders = 64

// A Loan is a set of folders that the guest may use. Its methods may be called concurrently.
type Loan struct {
	server  *Server
	folders []*folder
	failure error
}

// Lend serves folders until the loan is returned. Loans that ask for the same folder share it.
func (s *Server) Lend(wanted []Folder) (*Loan, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := &Loan{server: s}
	for _, w := range wanted {
		f, err := s.fs.take(w)
		if err != nil {
			l.end()
			return nil, fmt.Errorf("cannot share %s: %w", w.Source, err)
		}
		f.loans = append(f.loans, l)
		l.folders = append(l.folders, f)
	}
	return l, nil
}

// take opens a folder, or returns the same one if that is open already.
func (fs *fileSystem) take(wanted Folder) (*folder, error) {
	if fs.isClosed {
		return nil, errors.New("the machine has stopped")
	}
	f, err := openFolder(wanted)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(fs.folders, f.isSame); i >= 0 {
		_ = f.root.Close() // it is only a folder
		f = fs.folders[i]
		fs.folders = slices.Delete(fs.folders, i, i+1)
	} else {
		f.name = strconv.Itoa(fs.nextName)
		fs.nextName++
	}
	fs.folders = append(fs.folders, f)
	return f, nil
}

// Name returns what the guest's root calls the folder that had that index.
func (l *Loan) Name(index int) string { return l.folders[index].name }

// Return ends the loan.
func (l *Loan) Return() {
	l.server.mu.Lock()
	defer l.server.mu.Unlock()
	l.end()
}

func (l *Loan) end() {
	for _, f := range l.folders {
		f.loans = slices.DeleteFunc(f.loans, func(other *Loan) bool { return other == l })
	}
	fs, idle := l.server.fs, 0
	for i, f := range slices.Backward(fs.folders) {
		if len(f.loans) > 0 {
			continue
		}
		if idle++; idle > keptFolders {
			_ = f.root.Close() // it is only a folder
			fs.folders = slices.Delete(fs.folders, i, i+1)
		}
	}
}

// Err returns the first failure of which no program in the guest may have heard, such as a mapped write that found the disk full.
func (l *Loan) Err() error {
	l.server.mu.Lock()
	defer l.server.mu.Unlock()
	return cmp.Or(l.failure, l.server.fs.failure)
}

// MayHaveMappedWrites reports whether the guest has a file open in a way that lets it write to a mapping.
func (l *Loan) MayHaveMappedWrites() bool {
	return l.hasOpen(func(h *handle) bool { return h.access == os.O_RDWR })
}

// IsBusy reports whether the guest has a file open in a way that could get in the host's way: for writing, or with a lock.
func (l *Loan) IsBusy() bool {
	return l.hasOpen(func(h *handle) bool { return h.access != os.O_RDONLY || h.hasLocked })
}

func (l *Loan) hasOpen(isSought func(*handle) bool) bool {
	l.server.mu.Lock()
	defer l.server.mu.Unlock()
	for _, h := range l.server.fs.handles {
		if isSought(h) && slices.Contains(l.folders, h.node.folder) {
			return true
		}
	}
	return false
}
