package ramdisk

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Apply returns the ramdisk with the edits made. Its entries keep their order, owners and times, and its
// streams their compression; one without an edit keeps its bytes. New files go last, and belong to root.
// scratch is an empty file that must stay open while the result is read.
func (e *Edits) Apply(scratch *os.File) (*io.SectionReader, error) {
	if !e.Any() {
		return e.ramdisk, nil
	}
	payload := Unwrap(e.ramdisk)
	segments := e.segments
	if len(segments) == 0 {
		segments = []segment{{format: compress.Gzip}}
	}
	var result section.Splice
	var next int64 // in payload
	for i, s := range segments {
		result.Add(io.NewSectionReader(payload, next, s.offset-next))
		next = s.offset + s.length
		if s.format == compress.None {
			result.PadTo(4)
		}
		var added []string
		if i == len(segments)-1 {
			added = e.added
		}
		content := s.of(payload)
		if len(added) > 0 || e.touches(s) {
			var err error
			if content, err = e.rewrite(scratch, s, content, added); err != nil {
				return nil, err
			}
		}
		result.Add(content)
	}
	result.Add(section.From(payload, next))
	return rewrap(e.ramdisk, result.Reader())
}

func (e *Edits) touches(s segment) bool {
	for number := s.first; number < s.end; number++ {
		if f := e.files[number]; e.dropped[number] || e.changed[f] && f.entry == number {
			return true
		}
	}
	return false
}

// rewrite appends the segment's new form to scratch, and returns that.
func (e *Edits) rewrite(scratch *os.File, s segment, old *io.SectionReader, added []string) (*io.SectionReader, error) {
	start, err := scratch.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	file := bufio.NewWriterSize(scratch, 256<<10)
	packed, err := s.format.NewTightWriter(file)
	if err != nil {
		return nil, err
	}
	w := &archiveWriter{Edits: e, out: &counter{w: packed}, magic: newcMagic}
	if old.Size() > 0 {
		_, err = (&walker{visit: w.copy, entries: s.first}).segment(old)
	}
	if err == nil {
		err = w.finish(added)
	}
	if err := errors.Join(err, packed.Close()); err != nil {
		return nil, err
	}
	if s.endsInSize {
		_, _ = file.Write(binary.LittleEndian.AppendUint32(nil, uint32(w.out.written))) // Flush reports a failure
	}
	if err := file.Flush(); err != nil {
		return nil, err
	}
	end, err := scratch.Seek(0, io.SeekCurrent)
	return io.NewSectionReader(scratch, start, end-start), err
}

type counter struct {
	w       io.Writer
	written int64
}

func (c *counter) Write(b []byte) (int, error) {
	n, err := c.w.Write(b)
	c.written += int64(n)
	return n, err
}

// An archiveWriter writes one segment's archives.
type archiveWriter struct {
	*Edits
	out       *counter
	magic     string            // of the last entry
	trailer   *Entry            // held back, so that new files can go before the last one
	hardLinks map[uint64]uint32 // the inodes that this archive has for the host's
}

// copy writes an entry of the old ramdisk, as it is or as it was edited.
func (w *archiveWriter) copy(e Entry, content io.Reader) error {
	if w.trailer != nil {
		if err := w.endArchive(); err != nil {
			return err
		}
	}
	w.magic = e.magic
	switch f := w.files[e.number]; {
	case e.isTrailer():
		w.trailer = &e
		return nil
	case w.dropped[e.number]:
		return nil
	case w.changed[f] && f.entry == e.number:
		return w.fromFolder(e, f.path())
	}
	return writeEntry(w.out, e, content)
}

func (w *archiveWriter) finish(added []string) error {
	for _, name := range added {
		w.inodes++
		if err := w.fromFolder(Entry{Header: Header{Inode: w.inodes}, Name: name, magic: w.magic}, name); err != nil {
			return err
		}
	}
	return w.endArchive()
}

func (w *archiveWriter) endArchive() error {
	trailer := Entry{Header: Header{Links: 1}, Name: trailerName, magic: w.magic}
	if w.trailer != nil {
		trailer = *w.trailer
		trailer.Size = 0
	}
	w.trailer, w.hardLinks = nil, nil
	if err := writeEntry(w.out, trailer, nil); err != nil {
		return err
	}
	const block = 512 // as cpio pads
	_, err := w.out.Write(make([]byte, -w.out.written&(block-1)))
	return err
}

// fromFolder writes e with the type, permissions and content that the folder has under name.
func (w *archiveWriter) fromFolder(e Entry, name string) error {
	hostPath := filepath.Join(w.dir, name)
	info, err := os.Lstat(hostPath)
	if err != nil {
		return err
	}
	if len(name) >= maxPath || name == trailerName || info.Size() > math.MaxUint32 {
		return fmt.Errorf("a cpio archive cannot hold %q", hostPath)
	}
	stat := info.Sys().(*syscall.Stat_t)
	mode := stat.Mode
	if info.IsDir() {
		mode &^= unix.S_ISGID // the host's folders inherit it
	}
	if mode&typeBits == e.Mode&typeBits {
		mode |= e.Mode & (unix.S_ISUID | unix.S_ISGID | unix.S_ISVTX) // which the folder never had
	}
	e.Mode, e.Links, e.Size, e.Sum = mode, 1, 0, 0
	e.DeviceMajor, e.DeviceMinor = unix.Major(stat.Rdev), unix.Minor(stat.Rdev)

	switch info.Mode().Type() {
	case fs.ModeSymlink:
		if e.Target, err = os.Readlink(hostPath); err != nil {
			return err
		}
	case 0:
		if isFirstName := w.link(&e, stat); isFirstName {
			return w.withContent(e, hostPath, info)
		}
	}
	return writeEntry(w.out, e, nil)
}

// link gives all names of one file of the host the same inode.
func (w *archiveWriter) link(e *Entry, stat *syscall.Stat_t) (isFirstName bool) {
	if stat.Nlink < 2 {
		return true
	}
	number, seen := w.hardLinks[stat.Ino]
	if !seen {
		if w.hardLinks == nil {
			w.hardLinks = map[uint64]uint32{}
		}
		w.inodes++
		number = w.inodes
		w.hardLinks[stat.Ino] = number
	}
	e.Inode, e.Links, e.Major, e.Minor = number, uint32(stat.Nlink), 0, 0
	return !seen
}

func (w *archiveWriter) withContent(e Entry, hostPath string, info fs.FileInfo) error {
	f, err := open(hostPath, info)
	if err != nil {
		return err
	}
	defer f.Close()
	content := io.NewSectionReader(f, 0, info.Size())
	e.Size = uint32(info.Size())
	if e.magic == summedMagic {
		if err := section.Copy((*byteSum)(&e.Sum), content); err != nil {
			return err
		}
	}
	return writeEntry(w.out, e, content)
}

type byteSum uint32

func (s *byteSum) Write(data []byte) (int, error) {
	for _, b := range data {
		*s += byteSum(b)
	}
	return len(data), nil
}
