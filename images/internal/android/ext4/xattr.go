package ext4

const xattrMagic = 0xea020000

// capabilities looks for security.capability at the end of the inode, and then in its block of attributes.
func (img *image) capabilities(in inode) ([]byte, error) {
	const oldInodeSize, blockHeaderSize = 128, 32
	rest, err := readWhole(img.r, in.at+oldInodeSize, img.inodeSize-oldInodeSize)
	if err != nil {
		return nil, err
	}
	if len(rest) >= 2 {
		list := rest[min(int(le.Uint16(rest)), len(rest)):]
		if len(list) >= 4 && le.Uint32(list) == xattrMagic {
			if value, err := findCapabilities(list[4:], list[4:]); value != nil || err != nil {
				return value, err
			}
		}
	}
	if in.xattrBlock == 0 {
		return nil, nil
	}
	block, err := readWhole(img.r, in.xattrBlock*img.blockSize, img.blockSize)
	if err != nil {
		return nil, err
	}
	if le.Uint32(block) != xattrMagic {
		return nil, errDamaged
	}
	return findCapabilities(block[blockHeaderSize:], block)
}

// findCapabilities searches a list of entries, whose values lie at offsets in values.
func findCapabilities(entries, values []byte) ([]byte, error) {
	const headerSize, securityPrefix = 16, 6
	for len(entries) >= headerSize && le.Uint32(entries) != 0 {
		nameEnd := headerSize + int(entries[0])
		if nameEnd > len(entries) {
			return nil, errDamaged
		}
		if entries[1] == securityPrefix && string(entries[headerSize:nameEnd]) == "capability" {
			at, size := int64(le.Uint16(entries[2:])), int64(le.Uint32(entries[8:]))
			if at+size > int64(len(values)) {
				return nil, errDamaged
			}
			return values[at : at+size], nil
		}
		entries = entries[min((nameEnd+3)&^3, len(entries)):]
	}
	return nil, nil
}
