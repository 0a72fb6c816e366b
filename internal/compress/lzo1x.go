package compress

import "encoding/binary"

// compressLZO1X packs a block greedily, in the format of Linux's Documentation/staging/lzo.rst. go-lzo only unpacks.
func compressLZO1X(plain []byte) (out []byte) {
	const shortest, farthest, hashBits = 4, 48<<10 - 1, 15
	var lastSeen [1 << hashBits]int32
	written := 0
	for at := 0; at+shortest <= len(plain); {
		word := binary.LittleEndian.Uint32(plain[at:])
		slot := &lastSeen[word*0x9e3779b1>>(32-hashBits)]
		earlier := int(*slot)
		*slot = int32(at)
		if earlier == at || at-earlier > farthest || binary.LittleEndian.Uint32(plain[earlier:]) != word {
			at++
			continue
		}
		length := shortest
		for at+length < len(plain) && plain[earlier+length] == plain[at+length] {
			length++
		}
		out = appendLZOLiterals(out, plain[written:at])
		out = appendLZOMatch(out, length, at-earlier)
		at += length
		written = at
	}
	const endMark = "\x11\x00\x00"
	return append(appendLZOLiterals(out, plain[written:]), endMark...)
}

func appendLZOLiterals(out, literals []byte) []byte {
	switch n := len(literals); {
	case n > 3:
		out = appendLZOCount(out, 0, n-3, 15)
	case len(out) == 0:
		out = append(out, byte(17+n))
	default: // the match before has two bits for this
		out[len(out)-2] |= byte(n)
	}
	return append(out, literals...)
}

func appendLZOMatch(out []byte, length, distance int) []byte {
	switch {
	case length <= 8 && distance <= 2<<10:
		distance--
		return append(out, byte((length-1)<<5|distance&7<<2), byte(distance>>3))
	case distance <= 16<<10:
		distance--
		out = appendLZOCount(out, 32, length-2, 31)
	default:
		distance -= 16 << 10
		out = appendLZOCount(out, byte(16|distance>>11&8), length-2, 7)
	}
	return binary.LittleEndian.AppendUint16(out, uint16(distance<<2))
}

// appendLZOCount writes an instruction whose low bits hold counts up to most. A larger one goes on in the next bytes.
func appendLZOCount(out []byte, instruction byte, count, most int) []byte {
	if count <= most {
		return append(out, instruction|byte(count))
	}
	out = append(out, instruction)
	for count -= most; count > 255; count -= 255 {
		out = append(out, 0)
	}
	return append(out, byte(count))
}
