package fileserver

import (
	"fmt"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// This file reads and writes open files. One in a read-only share is never open for writing.

func (fs *fileSystem) Read(_ <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	h, err := fs.handle(in.Fh)
	if err != nil {
		return nil, status(err)
	}
	// The guest takes a short answer for the end of the file.
	filled := 0
	for n := 1; n > 0 && filled < len(buffer); filled += n {
		if n, err = unix.Pread(h.fd, buffer[filled:], int64(in.Offset)+int64(filled)); err != nil {
			return nil, status(err)
		}
	}
	clear(buffer[filled:])
	h.node.noteRead(buffer, in.Offset)
	return fuse.ReadResultData(buffer[:filled]), fuse.OK
}

func (fs *fileSystem) Write(_ <-chan struct{}, in *fuse.WriteIn, data []byte) (uint32, fuse.Status) {
	h, err := fs.handle(in.Fh)
	if err != nil {
		return 0, status(err)
	}
	if in.WriteFlags&fuse.WRITE_CACHE != 0 {
		return uint32(len(data)), status(fs.writeMapped(h, data, in.Offset))
	}
	flags := 0
	if in.Flags&unix.O_APPEND != 0 {
		flags = unix.RWF_APPEND // another machine may have moved the end
	}
	n, err := unix.Pwritev2(h.fd, [][]byte{data}, int64(in.Offset), flags)
	if h.node.noteWrite(data, in.Offset); n < len(data) {
		h.node.dropTwins()
	}
	return uint32(max(n, 0)), status(err)
}

// writeMapped stores pages that were changed through a mapping. No call of the program's waits for the result.
func (fs *fileSystem) writeMapped(h *handle, data []byte, offset uint64) error {
	fs.writingBack = h.node
	for len(data) > 0 {
		start, end := h.node.nextChange(data, offset)
		n, err := unix.Pwrite(h.fd, data[start:end], int64(offset)+int64(start))
		if err != nil {
			h.node.folder.fail(fmt.Errorf("what was written to a mapping of %s did not all reach the host: %w", fs.hostPath(h.node), err))
			return err
		}
		done := start + n
		h.node.noteWrite(data[:done], offset)
		data, offset = data[done:], offset+uint64(done)
	}
	return nil
}

func (fs *fileSystem) Fsync(_ <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	const dataOnly = 1
	h, err := fs.handle(in.Fh)
	switch {
	case err != nil:
		return status(err)
	case in.FsyncFlags&dataOnly != 0:
		return status(unix.Fdatasync(h.fd))
	}
	return status(unix.Fsync(h.fd))
}

func (fs *fileSystem) Fallocate(_ <-chan struct{}, in *fuse.FallocateIn) fuse.Status {
	h, err := fs.handle(in.Fh)
	if err == nil {
		h.node.dropTwins()
		err = unix.Fallocate(h.fd, in.Mode, int64(in.Offset), int64(in.Length))
	}
	return status(err)
}
