package f2fs

import (
	"hash/crc32"
	"slices"
)

// A node is a block that holds an inode, or addresses of other blocks. Its number
// leads to it through the node table, each block of which is kept twice.

// A checkpoint says where the nodes are.
type checkpoint struct {
	secondCopies []byte            // a bit for each block of the node table, set if its second copy counts
	moved        map[uint32]uint32 // the addresses of the nodes that the table does not have yet
}

// The places in the first and last block of a checkpoint.
const (
	flagsAt        = 132
	blockCountAt   = 136
	summariesAt    = 140
	segmentBytesAt = 156
	nodeBytesAt    = 160
	checksumAtAt   = 164
	bitmapsAt      = 192
)

// The flags of a checkpoint.
const (
	hasCompactSummaries = 0x004
	hasLargeNodeBitmap  = 0x400
)

const (
	tableEntrySize = 9 // a version, an inode's number and the address
	footerSize     = 24
)

// readCheckpoint takes the later of the two that is whole.
func (img *image) readCheckpoint() error {
	var head []byte
	var at int64
	for i := range int64(2) {
		place := int64(img.CheckpointAt) + i<<img.SegmentBits
		first := img.checkpointBlock(place)
		if first == nil {
			continue
		}
		last := img.checkpointBlock(place + int64(le.Uint32(first[blockCountAt:])) - 1)
		if last != nil && le.Uint64(last) == le.Uint64(first) && (head == nil || le.Uint64(first) > le.Uint64(head)) {
			head, at = first, place
		}
	}
	if head == nil || img.CheckpointPayload >= 1<<img.SegmentBits {
		return errDamaged
	}

	flags, bitmapAt := le.Uint32(head[flagsAt:]), int64(bitmapsAt)
	switch {
	case flags&hasLargeNodeBitmap != 0:
		if le.Uint32(head[checksumAtAt:]) == bitmapsAt {
			bitmapAt += 4
		}
	case img.CheckpointPayload == 0:
		bitmapAt += int64(le.Uint32(head[segmentBytesAt:]))
	}
	size := int64(le.Uint32(head[nodeBytesAt:]))
	if bitmapAt+size > int64(1+img.CheckpointPayload)*img.blockSize {
		return errDamaged
	}
	img.secondCopies = make([]byte, size)
	if err := readFull(img.r, img.secondCopies, at*img.blockSize+bitmapAt); err != nil {
		return err
	}
	return img.readJournal(at+int64(le.Uint32(head[summariesAt:])), flags&hasCompactSummaries != 0)
}

// checkpointBlock returns nil unless the block has a right checksum.
func (img *image) checkpointBlock(number int64) []byte {
	block, err := img.block(number)
	if err != nil {
		return nil
	}
	at := int64(le.Uint32(block[checksumAtAt:]))
	if at < bitmapsAt || at > img.blockSize-4 {
		return nil
	}
	// F2FS's CRC starts from its magic, and leaves out the usual inversions.
	sum := ^crc32.Update(^uint32(magic), crc32.IEEETable, slices.Concat(block[:at], block[at+4:]))
	if sum != le.Uint32(block[at:]) {
		return nil
	}
	return block
}

// readJournal reads the latest changes of the node table, which lie in the first block of summaries.
func (img *image) readJournal(number int64, isCompact bool) error {
	const entrySize = 4 + tableEntrySize
	journal, err := img.block(number)
	if err != nil {
		return err
	}
	if !isCompact {
		journal = journal[img.blockSize/8*7:]
	}
	end := 2 + int(le.Uint16(journal))*entrySize
	if end > len(journal) {
		return errDamaged
	}
	img.moved = map[uint32]uint32{}
	for entry := range slices.Chunk(journal[2:end], entrySize) {
		img.moved[le.Uint32(entry)] = le.Uint32(entry[entrySize-4:])
	}
	return nil
}

// node returns the content of a node, without its footer.
func (img *image) node(number uint32) ([]byte, error) {
	address, err := img.nodeAddress(number)
	if err != nil {
		return nil, err
	}
	block, err := img.block(int64(address))
	if err != nil {
		return nil, err
	}
	footerAt := img.blockSize - footerSize
	if address == 0 || le.Uint32(block[footerAt:]) != number {
		return nil, errDamaged
	}
	return block[:footerAt], nil
}

func (img *image) nodeAddress(number uint32) (uint32, error) {
	if address, ok := img.moved[number]; ok {
		return address, nil
	}
	perBlock, perSegment := img.blockSize/tableEntrySize, int64(1)<<img.SegmentBits
	index := int64(number) / perBlock
	if index/8 >= int64(len(img.secondCopies)) {
		return 0, errDamaged
	}
	// Each segment of the table is followed by its copy.
	block := int64(img.NodeTableAt) + index/perSegment*2*perSegment + index%perSegment
	if img.secondCopies[index/8]&(0x80>>(index%8)) != 0 {
		block += perSegment
	}
	var entry [tableEntrySize]byte
	err := readFull(img.r, entry[:], block*img.blockSize+int64(number)%perBlock*tableEntrySize)
	return le.Uint32(entry[tableEntrySize-4:]), err
}
