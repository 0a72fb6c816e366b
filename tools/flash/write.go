package flash

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

const (
	chunkSize = 1 << 20
	syncEvery = 16 << 20 // so that progress shows the medium's pace, not the cache's
)

// eachChunk hands over a pass's spans in pieces that cross no multiple of chunkSize.
func (j *Job) eachChunk(ctx context.Context, p pass, stage Stage, use func(offset int64, chunk []byte) error) error {
	var done, total int64
	for _, s := range p.spans {
		total += s.end - s.start
	}
	report := func() {
		if j.options.Progress != nil {
			j.options.Progress(stage, done, total)
		}
	}
	report()
	buffer := make([]byte, chunkSize)
	for _, s := range p.spans {
		for offset := s.start; offset < s.end; {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			chunk := buffer[:min(s.end-offset, chunkSize-offset%chunkSize)]
			if _, err := io.ReadFull(io.NewSectionReader(p.content, offset, int64(len(chunk))), chunk); err != nil {
				return fmt.Errorf("read the image: %w", err)
			}
			if err := use(offset, chunk); err != nil {
				return err
			}
			offset, done = offset+int64(len(chunk)), done+int64(len(chunk))
			report()
		}
	}
	return nil
}

func (j *Job) write(ctx context.Context, f *os.File, p pass) error {
	// What a file gains reads as zeros, so it stays sparse. A device is large enough and gains nothing.
	oldSize, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	if end := p.spans[len(p.spans)-1].end; oldSize < end {
		if err := f.Truncate(end); err != nil {
			return err
		}
	}
	zeros, unsynced := make([]byte, chunkSize), 0
	err = j.eachChunk(ctx, p, p.stage, func(offset int64, chunk []byte) error {
		if offset >= oldSize && bytes.Equal(chunk, zeros[:len(chunk)]) {
			return nil
		}
		if _, err := f.WriteAt(chunk, offset); err != nil {
			return err
		}
		if unsynced += len(chunk); unsynced < syncEvery {
			return nil
		}
		unsynced = 0
		return f.Sync()
	})
	if err != nil {
		return err
	}
	return f.Sync()
}

func (j *Job) verify(ctx context.Context, f *os.File, p pass) error {
	if err := bypassCache(f); err != nil {
		return err
	}
	defer unix.FcntlInt(f.Fd(), unix.F_SETFL, 0) //nolint:errcheck // if it fails, so does the next pass
	// Direct reads need aligned memory, offsets and lengths.
	buffer, err := unix.Mmap(-1, 0, chunkSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Munmap(buffer) }()
	return j.eachChunk(ctx, p, Verifying, func(offset int64, want []byte) error {
		skip := int(offset % chunkSize)
		if n, err := f.ReadAt(buffer, offset-int64(skip)); n < skip+len(want) {
			return fmt.Errorf("read back at byte %d: %w", offset, err)
		}
		if got := buffer[skip:][:len(want)]; !bytes.Equal(got, want) {
			for ; got[0] == want[0]; offset++ {
				got, want = got[1:], want[1:]
			}
			return fmt.Errorf("byte %d is not what was written; the medium is failing, or smaller than it claims", offset)
		}
		return nil
	})
}

// bypassCache makes reads of f, which has been synced, come from the medium.
func bypassCache(f *os.File) error {
	_, direct := unix.FcntlInt(f.Fd(), unix.F_SETFL, unix.O_DIRECT)
	if direct == nil {
		return nil
	}
	// Some file systems have no direct reads. Dropping the cached pages comes to the same.
	if err := unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED); err != nil {
		return fmt.Errorf("cannot read past the cache: %w", errors.Join(direct, err))
	}
	return nil
}

// rereadPartitions is a courtesy that some devices and users are refused: the image is written either way.
func rereadPartitions(f *os.File) { _ = unix.IoctlSetInt(int(f.Fd()), unix.BLKRRPART, 0) }
