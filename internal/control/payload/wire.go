package payload

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
)

var errNotProto = errors.New("it is not a protocol buffer")

// A field is one of a protocol buffer's. Its type decides which of the values is set.
type field struct {
	number  protowire.Number
	integer uint64
	bytes   []byte
}

// eachField calls visit with the fields of a message in order.
func eachField(message []byte, visit func(field) error) error {
	for len(message) > 0 {
		number, kind, n := protowire.ConsumeTag(message)
		if n < 0 {
			return errNotProto
		}
		message = message[n:]
		f := field{number: number}
		switch kind {
		case protowire.VarintType:
			f.integer, n = protowire.ConsumeVarint(message)
		case protowire.BytesType:
			f.bytes, n = protowire.ConsumeBytes(message)
		case protowire.Fixed32Type:
			var word uint32
			word, n = protowire.ConsumeFixed32(message)
			f.integer = uint64(word)
		default:
			n = protowire.ConsumeFieldValue(number, kind, message)
		}
		if n < 0 {
			return errNotProto
		}
		message = message[n:]
		if err := visit(f); err != nil {
			return err
		}
	}
	return nil
}

// size returns a field that counts bytes or blocks.
func (f field) size() (int64, error) {
	if f.integer > maxBytes {
		return 0, errors.New("it has a size or an offset of more than 1 TiB")
	}
	return int64(f.integer), nil
}
