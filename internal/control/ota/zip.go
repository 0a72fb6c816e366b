package ota

import (
	"archive/zip"
	"bufio"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// PayloadName is the payload's in an update's zip.
const PayloadName = "payload.bin"

// maxBeforePayload is how much of a zip may come before its payload.
const maxBeforePayload = 16 << 20

type localHeader struct {
	Signature               [4]byte
	_, Flags, Method, _, _  uint16
	_, CompressedSize, _    uint32
	NameLength, ExtraLength uint16
}

const (
	localSignature = "PK\x03\x04"
	sizesFollow    = 1 << 3
)

// openPayload returns the payload of a zip, or r's own bytes if they are no zip.
// A stream cannot be sought to the zip's directory, so it goes from one file's header to the next.
// The payload says itself where it ends, and its signatures outdo the zip's checksum.
func openPayload(r io.Reader) (io.Reader, error) {
	stream := bufio.NewReader(r)
	if start, _ := stream.Peek(len(localSignature)); string(start) != localSignature {
		return stream, nil
	}
	errAbsent := fmt.Errorf("the zip has no %s near its start; use it as `zygoboot ota` wrote it", PayloadName)
	before := io.LimitReader(stream, maxBeforePayload)
	for {
		var header localHeader
		if err := binary.Read(before, binary.LittleEndian, &header); err != nil || string(header.Signature[:]) != localSignature {
			return nil, errAbsent
		}
		texts := make([]byte, int(header.NameLength)+int(header.ExtraLength))
		if _, err := io.ReadFull(before, texts); err != nil {
			return nil, errAbsent
		}
		switch isPayload := string(texts[:header.NameLength]) == PayloadName; {
		case isPayload && header.Method == zip.Store:
			return stream, nil
		case isPayload && header.Method == zip.Deflate:
			return flate.NewReader(stream), nil
		case isPayload:
			return nil, errors.New("the zip's payload is neither stored nor deflated")
		case header.Flags&sizesFollow != 0:
			return nil, errAbsent
		}
		if _, err := io.CopyN(io.Discard, before, int64(header.CompressedSize)); err != nil {
			return nil, errAbsent
		}
	}
}
