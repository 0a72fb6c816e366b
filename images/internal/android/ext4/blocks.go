package ext4

import (
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/section"
)

// maxIndexBlocks bounds the work for one file, since the blocks of a damaged index can name each other.
const maxIndexBlocks = 1 << 14

// A blockMap gathers the runs of a file's blocks, in order.
type blockMap struct {
	img         *image
	size        int64
	data        section.Splice
	indexBlocks int
}

func (img *image) content(in inode) (io.ReaderAt, error) {
	m := &blockMap{img: img, size: in.size}
	var err error
	if in.hasExtents {
		err = m.addExtents(in.blocks, -1)
	} else {
		const direct = 12
		err = m.addNumbers(in.blocks[:direct*4], 0)
		for level := 1; level <= 3 && err == nil; level++ {
			err = m.addNumbers(in.blocks[(direct+level-1)*4:][:4], level)
		}
	}
	m.data.AddZeros(in.size - m.data.Size())
	return &m.data, err
}

func (m *blockMap) blocks(first, count int64) *io.SectionReader {
	return io.NewSectionReader(m.img.r, first*m.img.blockSize, count*m.img.blockSize)
}

func (m *blockMap) readIndex(block int64) ([]byte, error) {
	m.indexBlocks++
	if m.indexBlocks > maxIndexBlocks {
		return nil, errDamaged
	}
	return readWhole(m.img.r, block*m.img.blockSize, m.img.blockSize)
}

// addExtents adds a node of an extent tree, which must have the given depth unless that is negative.
func (m *blockMap) addExtents(node []byte, wantDepth int) error {
	const nodeMagic, entrySize, maxDepth = 0xf30a, 12, 5
	const longestWritten = 1 << 15 // a longer extent is only reserved, and reads as zeros
	end, depth := (1+int(le.Uint16(node[2:])))*entrySize, int(le.Uint16(node[6:]))
	if le.Uint16(node) != nodeMagic || end > len(node) || depth > maxDepth || wantDepth >= 0 && depth != wantDepth {
		return errDamaged
	}
	for entry := range slices.Chunk(node[entrySize:end], entrySize) {
		if depth > 0 {
			child, err := m.readIndex(int64(le.Uint32(entry[4:])))
			if err == nil {
				err = m.addExtents(child, depth-1)
			}
			if err != nil {
				return err
			}
			continue
		}
		hole, count := int64(le.Uint32(entry))*m.img.blockSize-m.data.Size(), int64(le.Uint16(entry[4:]))
		if hole < 0 {
			return errDamaged
		}
		if count <= longestWritten {
			m.data.AddZeros(hole)
			m.data.Add(m.blocks(int64(le.Uint32(entry[8:])), count))
		}
	}
	return nil
}

// addNumbers adds ext2's list of blocks, each of which is data at level 0, and otherwise a list of the level below.
func (m *blockMap) addNumbers(list []byte, level int) error {
	span := m.img.blockSize
	for range level {
		span *= m.img.blockSize / 4
	}
	for ; len(list) > 0 && m.data.Size() < m.size; list = list[4:] {
		switch block := int64(le.Uint32(list)); {
		case block == 0:
			m.data.AddZeros(span)
		case level == 0:
			m.data.Add(m.blocks(block, 1))
		default:
			below, err := m.readIndex(block)
			if err == nil {
				err = m.addNumbers(below, level-1)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
