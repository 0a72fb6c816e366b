package erofs

import "slices"

// An inode's extended attributes are a header, the numbers of those that it shares with others, and entries of its own.
const (
	xattrEntrySize = 4 // before the name and the value
	securityPrefix = 6 // stands for "security."
)

func (in inode) xattrSize() int64 {
	if in.Xattrs == 0 {
		return 0
	}
	return xattrHeaderSize + 4*int64(in.Xattrs-1)
}

// xattrCount is how an inode gives the size of its extended attributes.
func (n *node) xattrCount() uint16 {
	if n.xattrs == nil {
		return 0
	}
	return uint16((len(n.xattrs)-xattrHeaderSize)/4 + 1)
}

// capabilities looks for security.capability among the attributes of an inode.
func (img *image) capabilities(in inode) ([]byte, error) {
	if in.Xattrs == 0 {
		return nil, nil
	}
	start := in.end - in.xattrSize()
	header, err := img.bytes(start, xattrHeaderSize)
	if err != nil {
		return nil, err
	}
	shared, err := img.bytes(start+xattrHeaderSize, 4*int64(header[4]))
	if err != nil {
		return nil, err
	}
	for number := range slices.Chunk(shared, 4) {
		value, _, err := img.capabilityAt(int64(img.XattrBlock)*img.blockSize + 4*int64(le.Uint32(number)))
		if value != nil || err != nil {
			return value, err
		}
	}
	for at := start + xattrHeaderSize + int64(len(shared)); at < in.end; {
		value, size, err := img.capabilityAt(at)
		if value != nil || err != nil {
			return value, err
		}
		at += size
	}
	return nil, nil
}

// capabilityAt returns the size of an entry, and its value if it is security.capability.
func (img *image) capabilityAt(at int64) (value []byte, size int64, err error) {
	header, err := img.bytes(at, xattrEntrySize)
	if err != nil {
		return nil, 0, err
	}
	nameSize := int64(header[0])
	text, err := img.bytes(at+xattrEntrySize, nameSize+int64(le.Uint16(header[2:])))
	if err != nil {
		return nil, 0, err
	}
	if header[1] == securityPrefix && string(text[:nameSize]) == "capability" {
		value = text[nameSize:]
	}
	return value, roundUp(xattrEntrySize+int64(len(text)), 4), nil
}

// encodeXattrs returns an inode's extended attributes, or nil if it has neither.
func encodeXattrs(context string, capabilities []byte) []byte {
	const longestContext = 255
	var entries []byte
	add := func(name, value string) {
		entries = append(entries, byte(len(name)), securityPrefix)
		entries = le.AppendUint16(entries, uint16(len(value)))
		entries = append(entries, name+value...)
		entries = append(entries, make([]byte, -len(entries)&3)...)
	}
	if context != "" && len(context) <= longestContext {
		add("selinux", context+"\x00")
	}
	if len(capabilities) > 0 {
		add("capability", string(capabilities))
	}
	if entries == nil {
		return nil
	}
	return append(make([]byte, xattrHeaderSize), entries...)
}
