package erofs

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/section"
)

// A compressed file is cut into extents, each compressed into a few whole
// blocks. Its index has an entry for each cluster, a fixed length of the
// uncompressed file, which says whether an extent starts in it.

// The kinds of cluster.
const (
	plainHead = iota // an extent starts, and is stored as it is
	head1            // an extent starts, compressed with the file's first algorithm
	nonHead
	head2
)

// The flags in the header of an index.
const (
	hasShortEntries = 0x01
	hasLargeExtents = 0x02
	hasInlineTail   = 0x08
	isInterlaced    = 0x10
	hasPackedTail   = 0x20
)

const (
	isBlockCount = 1 << 11 // in the value of the cluster after a head
	maxExtent    = 64 << 20
)

var errAlgorithm = errors.New("the EROFS image is compressed with something other than LZ4; extract it with fsck.erofs")

type cluster struct {
	kind  int
	value int64 // of a head, where in the cluster its extent starts
	block int64 // of a head
}

// blockCount returns the length on disk of the extent that starts in the cluster before c, if c states it.
func (c cluster) blockCount() (int64, bool) {
	return c.value &^ isBlockCount, c.kind == nonHead && c.value&isBlockCount != 0
}

type extent struct {
	*decoder
	kind         int
	start, size  int64 // in the file
	at, diskSize int64 // in the image
}

// A decoder keeps the extent of a file that was last read, since the next read is likely in it too.
type decoder struct {
	img        *image
	flags      uint16
	algorithms byte
	last       *extent
	plain      []byte
}

func (img *image) compressed(in inode, compact bool) (io.ReaderAt, error) {
	at, size := roundUp(in.end, 8), int64(in.Size)
	header, err := img.bytes(at, 8)
	if err != nil {
		return nil, err
	}
	if header[7]&0x80 != 0 { // all of it is in the packed file
		return img.packedPart(in, int64(le.Uint64(header)&^(1<<63)), size)
	}
	d := &decoder{img: img, flags: le.Uint16(header[4:]), algorithms: header[6]}
	bits := int(img.BlockBits + header[7]&7)
	count := roundUp(size, 1<<bits) >> bits
	var clusters []cluster
	if compact {
		clusters, at, err = d.compactIndex(at+8, count, bits)
	} else {
		clusters, at, err = d.fullIndex(at+16, count)
	}
	if err != nil {
		return nil, err
	}
	extents, err := d.extents(clusters, bits, size)
	if err != nil {
		return nil, err
	}

	var data section.Splice
	for _, e := range extents[:len(extents)-1] {
		data.Add(io.NewSectionReader(e, 0, e.size))
	}
	last := extents[len(extents)-1]
	tail := io.NewSectionReader(last, 0, last.size)
	if d.flags&hasInlineTail != 0 {
		last.at, last.diskSize = at, int64(le.Uint16(header[2:]))
	} else if d.flags&hasPackedTail != 0 {
		offset := int64(le.Uint32(header))
		if !compact {
			offset |= last.at / img.blockSize << 32
		}
		tail, err = img.packedPart(in, offset, last.size)
	}
	data.Add(tail)
	return &data, err
}

// packedPart returns a part of the file that holds the tails of the others.
func (img *image) packedPart(of inode, offset, size int64) (*io.SectionReader, error) {
	if img.packed == nil {
		in, err := img.inode(img.PackedInode)
		if err != nil || in == of {
			return nil, errDamaged
		}
		packed, err := img.content(in)
		if err != nil {
			return nil, err
		}
		img.packed = packed
	}
	if offset < 0 {
		return nil, errDamaged
	}
	return io.NewSectionReader(img.packed, offset, size), nil
}

// fullIndex reads entries of 8 bytes. It also returns where they end.
func (d *decoder) fullIndex(at, count int64) (clusters []cluster, end int64, err error) {
	index, err := d.img.bytes(at, count*8)
	for entry := range slices.Chunk(index, 8) {
		c := cluster{kind: int(entry[0] & 3), value: int64(le.Uint16(entry[2:])), block: int64(le.Uint32(entry[4:]))}
		if c.kind == nonHead {
			c.value = int64(le.Uint16(entry[4:]))
		}
		clusters = append(clusters, c)
	}
	return clusters, at + count*8, err
}

// compactIndex reads packs of 2 entries in 8 bytes or, at multiples of 32 and where the file allows it, of 16 in 32.
func (d *decoder) compactIndex(at, count int64, bits int) (clusters []cluster, end int64, err error) {
	if count*2 > maxMetadata {
		return nil, 0, errDamaged
	}
	for left := count; left > 0; left = count - int64(len(clusters)) {
		entries, size := 2, int64(8)
		if d.flags&hasShortEntries != 0 && at%32 == 0 && left >= 16 {
			entries, size = 16, 32
		}
		pack, err := d.img.bytes(at, size)
		if err != nil {
			return nil, 0, err
		}
		clusters = append(clusters, d.unpack(pack, entries, max(bits, 12))...)
		at += size
	}
	return clusters[:count], at, nil
}

// unpack decodes a pack. It ends in one block number, from which those of its heads follow.
func (d *decoder) unpack(pack []byte, entries, valueBits int) []cluster {
	width := (len(pack) - 4) * 8 / entries
	clusters := make([]cluster, entries)
	for i := range clusters {
		entry := le.Uint32(pack[i*width/8:]) >> (i * width % 8)
		clusters[i] = cluster{kind: int(entry >> valueBits & 3), value: int64(entry & (1<<valueBits - 1))}
	}
	block, large := le.Uint32(pack[len(pack)-4:]), d.flags&hasLargeExtents != 0
	if !large {
		block++
	}
	for i, c := range clusters {
		clusters[i].block = int64(block)
		count, counts := c.blockCount()
		switch {
		case c.kind != nonHead:
			block++
		case large && counts && i == 0:
			block += uint32(count)
		case large && counts:
			block += uint32(count) - 1 // its head has added one
		}
	}
	return clusters
}

// extents returns at least one.
func (d *decoder) extents(clusters []cluster, bits int, size int64) ([]*extent, error) {
	var extents []*extent
	for i, c := range clusters {
		start := int64(i)<<bits + c.value
		if c.kind == nonHead || start >= size {
			continue
		}
		e := &extent{decoder: d, kind: c.kind, start: start, at: c.block * d.img.blockSize, diskSize: 1 << bits}
		if i+1 < len(clusters) {
			if count, ok := clusters[i+1].blockCount(); ok {
				e.diskSize = count * d.img.blockSize
			}
		}
		extents = append(extents, e)
	}
	for _, e := range slices.Backward(extents) {
		e.size, size = size-e.start, e.start
		if e.size <= 0 || e.size > maxExtent {
			return nil, errDamaged
		}
	}
	if size != 0 {
		return nil, errDamaged
	}
	return extents, nil
}

// ReadAt is only asked for what lies inside the extent.
func (e *extent) ReadAt(b []byte, offset int64) (int, error) {
	if e.last != e {
		e.last = nil
		if err := e.decode(); err != nil {
			return 0, err
		}
		e.last = e
	}
	return copy(b, e.plain[offset:]), nil
}

func (e *extent) decode() error {
	stored, err := e.img.bytes(e.at, e.diskSize)
	if err != nil {
		return err
	}
	e.plain = slices.Grow(e.plain[:0], int(e.size))[:e.size]
	if e.kind == plainHead {
		if e.size > e.diskSize {
			return errDamaged
		}
		turn := int64(0)
		if e.flags&isInterlaced != 0 { // each byte lies where it would in a block of the file
			turn = max(e.diskSize-(e.img.blockSize-e.start%e.img.blockSize), 0)
		}
		copy(e.plain[copy(e.plain, stored[turn:]):], stored)
		return nil
	}
	algorithm := e.algorithms & 15
	if e.kind == head2 {
		algorithm = e.algorithms >> 4
	}
	if algorithm != 0 {
		return errAlgorithm
	}
	if e.img.Incompatible&featureZeroPadding != 0 {
		stored = bytes.TrimLeft(stored, "\x00")
	}
	if !decodeLZ4(e.plain, stored) {
		return errDamaged
	}
	return nil
}
