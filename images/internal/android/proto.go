package android

import (
	"encoding/binary"
	"errors"
)

// A message is a protocol buffer's fields, by number. Android keeps two small lists in them.
type message map[uint64][]field

type field struct {
	number uint64
	text   string
}

func parseMessage(data []byte) (message, error) {
	const varint, fixed64, delimited, fixed32 = 0, 1, 2, 5
	errDamaged := errors.New("it is not a protocol buffer")
	m := message{}
	for len(data) > 0 {
		key, n := binary.Uvarint(data)
		if n <= 0 {
			return nil, errDamaged
		}
		data, n = data[n:], 0
		var f field
		var size uint64
		switch key & 7 {
		case varint:
			f.number, n = binary.Uvarint(data)
		case delimited:
			size, n = binary.Uvarint(data)
		case fixed32:
			size = 4
		case fixed64:
			size = 8
		}
		if n < 0 || n == 0 && size == 0 || size > uint64(len(data)-n) {
			return nil, errDamaged
		}
		f.text, data = string(data[n:][:size]), data[n:][size:]
		m[key>>3] = append(m[key>>3], f)
	}
	return m, nil
}

// one returns a field that is not repeated.
func (m message) one(number uint64) field {
	if all := m[number]; len(all) > 0 {
		return all[len(all)-1]
	}
	return field{}
}

func (m message) texts(number uint64) (texts []string) {
	for _, f := range m[number] {
		texts = append(texts, f.text)
	}
	return texts
}
