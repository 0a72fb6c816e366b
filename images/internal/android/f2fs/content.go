package f2fs

import (
	"bytes"
	"errors"
	"io"

	"github.com/anchore/go-lzo"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// The addresses that are no block's.
const (
	hole              = 0
	reserved          = 0xffffffff // reads as a hole
	compressedCluster = 0xfffffffe // the addresses after it hold the cluster that starts here
)

// A content reads a file. It keeps what it read last, since the next read is likely near.
type content struct {
	*image
	in    *inode
	nodes [3]numberedNode // one for each level below the inode

	unpacked   []byte
	unpackedAt int64 // the index of its first block
}

type numberedNode struct {
	number uint32
	data   []byte
}

func (img *image) content(in *inode) io.ReaderAt {
	if in.inline&hasInlineData != 0 {
		return inlineData{bytes.NewReader(in.addresses[4:])}
	}
	return &content{image: img, in: in}
}

// inlineData fails where an inode claims more than it can hold.
type inlineData struct{ held *bytes.Reader }

func (d inlineData) ReadAt(b []byte, offset int64) (int, error) {
	if err := readFull(d.held, b, offset); err != nil {
		return 0, errDamaged
	}
	return len(b), nil
}

func (c *content) ReadAt(b []byte, offset int64) (int, error) {
	for done := 0; done < len(b); {
		at := offset + int64(done)
		piece := b[done:min(len(b), done+int(c.blockSize-at%c.blockSize))]
		if err := c.readInBlock(piece, at); err != nil {
			return done, err
		}
		done += len(piece)
	}
	return len(b), nil
}

func (c *content) readInBlock(b []byte, at int64) error {
	index := at / c.blockSize
	if c.in.cluster > 0 {
		first := index - index%c.in.cluster
		address, err := c.address(first)
		if err != nil {
			return err
		}
		if address == compressedCluster {
			if err := c.unpack(first); err != nil {
				return err
			}
			copy(b, c.unpacked[at-first*c.blockSize:])
			return nil
		}
	}
	address, err := c.address(index)
	if err != nil {
		return err
	}
	if address == hole || address == reserved {
		clear(b)
		return nil
	}
	return readFull(c.r, b, int64(address)*c.blockSize+at%c.blockSize)
}

// address returns where a block of the file is. The inode has the first addresses. After them
// come two nodes of addresses, two nodes of such nodes, and one with a further level.
func (c *content) address(index int64) (uint32, error) {
	// No cluster is split between two nodes.
	usable := func(count int64) int64 { return count - count%max(c.in.cluster, 1) }
	own := usable(int64(len(c.in.addresses) / 4))
	if index < own {
		return le.Uint32(c.in.addresses[4*index:]), nil
	}
	index -= own
	perNode := (c.blockSize - footerSize) / 4
	// How many of the file's blocks one word stands for, at each level.
	spans := [...]int64{1, usable(perNode), usable(perNode) * perNode, usable(perNode) * perNode * perNode}
	for child, levels := range [...]int{1, 1, 2, 2, 3} {
		if index >= spans[levels] {
			index -= spans[levels]
			continue
		}
		word := le.Uint32(c.in.children[4*child:])
		for level := levels - 1; level >= 0 && word != hole; level-- {
			if c.nodes[level].number != word {
				data, err := c.node(word)
				if err != nil {
					return 0, err
				}
				c.nodes[level] = numberedNode{word, data}
			}
			word = le.Uint32(c.nodes[level].data[4*(index/spans[level]):])
			index %= spans[level]
		}
		return word, nil
	}
	return 0, errDamaged
}

// unpack decompresses the cluster that starts at a block of the file.
func (c *content) unpack(first int64) error {
	const headerSize = 24
	if c.unpacked != nil && c.unpackedAt == first {
		return nil
	}
	var packed []byte
	for index := first + 1; index < first+c.in.cluster; index++ {
		address, err := c.address(index)
		if err != nil {
			return err
		}
		if address == hole || address == reserved {
			break
		}
		block, err := c.block(int64(address))
		if err != nil {
			return err
		}
		packed = append(packed, block...)
	}
	if len(packed) == 0 || int64(le.Uint32(packed)) > int64(len(packed)-headerSize) {
		return errDamaged
	}
	plain := make([]byte, c.in.cluster*c.blockSize)
	if err := c.decompress(plain, packed[headerSize:][:le.Uint32(packed)]); err != nil {
		return err
	}
	c.unpacked, c.unpackedAt = plain, first
	return nil
}

func (c *content) decompress(plain, packed []byte) (err error) {
	const withLZO, withLZ4, withZstd = 0, 1, 2
	var n int
	switch c.in.algorithm {
	case withLZO:
		n, err = lzo.Decompress(packed, plain)
	case withLZ4:
		n, err = lz4.UncompressBlock(packed, plain)
	case withZstd:
		n, err = c.decompressZstd(plain, packed)
	default:
		return errors.New("the F2FS image is compressed with something other than LZO, LZ4 or zstd; mount it, and name the folder")
	}
	if err != nil || n != len(plain) {
		return errDamaged
	}
	return nil
}

func (img *image) decompressZstd(plain, packed []byte) (n int, err error) {
	if img.zstd == nil {
		// Without concurrency the decoder starts no goroutine, and so may be left unclosed.
		if img.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return 0, err
		}
	}
	decoded, err := img.zstd.DecodeAll(packed, plain[:0])
	return copy(plain, decoded), err
}
