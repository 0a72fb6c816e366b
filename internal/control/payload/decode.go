package payload

import (
	"bytes"
	"compress/bzip2"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/therootcompany/xz" // it has the branch filters that update_engine uses for code
)

// ErrHash says that a blob or a partition is not the one that the manifest describes.
var ErrHash = errors.New("the payload is damaged: its data does not match its hash")

// A Decoder applies operations, one at a time, and keeps its buffers between them.
type Decoder struct {
	blockSize int64
	buffer    []byte
	xz        *xz.Reader
	zstd      *zstd.Decoder
}

// NewDecoder returns a decoder for the operations of a manifest.
func NewDecoder(m *Manifest) *Decoder {
	return &Decoder{blockSize: m.BlockSize, buffer: make([]byte, 256<<10)}
}

// Apply writes the extents of a full update's operation. blob has the operation's
// data from its offset 0. If the operation has a hash, that is checked before anything is decoded.
func (d *Decoder) Apply(partition io.WriterAt, op Operation, blob io.ReaderAt) error {
	if len(op.Hash) > 0 {
		if err := d.verify(io.NewSectionReader(blob, 0, op.Length), op.Hash); err != nil {
			return err
		}
	}
	var size int64
	for _, extent := range op.Extents {
		size += extent.Blocks * d.blockSize
	}
	plain, err := d.open(op.Type, io.NewSectionReader(blob, 0, op.Length), size)
	if err != nil {
		return err
	}
	padded := &paddedReader{data: plain, spare: d.blockSize - 1}
	for _, extent := range op.Extents {
		if err := d.fill(partition, extent, padded); err != nil {
			return err
		}
	}
	// Reading to the end also makes a decompressor test its checksum.
	switch _, err := io.ReadFull(plain, d.buffer[:1]); {
	case err == nil:
		return errors.New("the payload is damaged: an operation has more data than its blocks hold")
	case !errors.Is(err, io.EOF):
		return damaged(err)
	}
	return nil
}

// Verify checks what has been written against the partition's hash.
func (d *Decoder) Verify(written io.ReaderAt, p Partition) error {
	return d.verify(io.NewSectionReader(written, 0, p.Size), p.Hash)
}

func (d *Decoder) verify(data *io.SectionReader, want []byte) error {
	sum := sha256.New()
	n, err := io.CopyBuffer(sum, data, d.buffer)
	switch {
	case err != nil:
		return cutShort(err)
	case n < data.Size():
		return ErrCutShort
	case !bytes.Equal(sum.Sum(nil), want):
		return ErrHash
	}
	return nil
}

// open returns the size bytes that a blob stands for.
func (d *Decoder) open(kind Type, blob io.Reader, size int64) (plain io.Reader, err error) {
	switch kind {
	case Replace:
		return blob, nil
	case Zero, Discard:
		return io.LimitReader(zeros{}, size), nil
	case ReplaceBZ:
		return bzip2.NewReader(blob), nil
	case ReplaceXZ:
		if d.xz == nil {
			d.xz, err = xz.NewReader(blob, MaxWindow)
		} else {
			err = d.xz.Reset(blob)
		}
		return d.xz, damaged(err)
	case ReplaceZstd:
		if d.zstd == nil {
			// Without concurrency the decoder starts no goroutine, and so may be left unclosed.
			d.zstd, err = zstd.NewReader(blob, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(MaxWindow))
		} else {
			err = d.zstd.Reset(blob)
		}
		return d.zstd, damaged(err)
	}
	if kind.NeedsSource() {
		return nil, errors.New("the update is incremental: it holds only the changes from another build")
	}
	return nil, fmt.Errorf("the payload has an operation of the unknown type %d", kind)
}

func (d *Decoder) fill(partition io.WriterAt, extent Extent, plain io.Reader) error {
	offset := extent.Start * d.blockSize
	end := offset + extent.Blocks*d.blockSize
	for offset < end {
		piece := d.buffer[:min(end-offset, int64(len(d.buffer)))]
		if _, err := io.ReadFull(plain, piece); err != nil {
			return damaged(err)
		}
		if _, err := partition.WriteAt(piece, offset); err != nil {
			return err
		}
		offset += int64(len(piece))
	}
	return nil
}

func damaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the payload is damaged: %w", err)
}

// A paddedReader follows its data with up to spare zeros, because a blob may leave out the end of its last block.
type paddedReader struct {
	data  io.Reader
	spare int64
}

func (r *paddedReader) Read(b []byte) (int, error) {
	n, err := r.data.Read(b)
	switch {
	case !errors.Is(err, io.EOF):
		return n, err
	case n > 0:
		return n, nil
	case int64(len(b)) > r.spare:
		return 0, errors.New("an operation has too little data for its blocks")
	}
	r.spare -= int64(len(b))
	return zeros{}.Read(b)
}

type zeros struct{}

func (zeros) Read(b []byte) (int, error) {
	clear(b)
	return len(b), nil
}
