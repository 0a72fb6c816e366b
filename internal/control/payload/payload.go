// Package payload reads payload.bin, the format of Android's A/B updates.
//
//	metadata, err := payload.ReadMetadata(r)
//	manifest, err := metadata.Manifest()
//	decoder := payload.NewDecoder(manifest)
//	for _, op := range manifest.Partitions[0].Operations {
//		blob := io.NewSectionReader(file, metadata.Size()+op.Offset, op.Length)
//		err = decoder.Apply(partition, op, blob)
//	}
//
// A payload is a header, a manifest, a signature of those two, the operations'
// blobs, and a signature of the whole. update_engine's update_metadata.proto
// defines it.
//
// The protocol buffer library reads the running binary when that starts, so the
// plain init must not link this package.
package payload

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const (
	// Magic starts every payload.
	Magic = "CrAU"
	// MajorVersion is that of every payload since Android 7.
	MajorVersion = 2
	// HeaderSize counts the magic, the version, and the sizes of the manifest and of its signature.
	HeaderSize = 24
)

// The limits, which docs/limits.md states. A phone's full update has about 3,000 operations, in 200 KiB.
const (
	MaxManifest   = 32 << 20
	MaxSignature  = 64 << 10
	MaxPartitions = 1024
	MaxOperations = 500_000
	MaxExtents    = 1_000_000
	MaxWindow     = 64 << 20 // of a decompressor, as in update_engine
	maxBytes      = 1 << 40  // of any size or offset, so that their sums cannot overflow
)

// ErrCutShort says that a payload ends before something that it promises.
var ErrCutShort = errors.New("the payload is cut short")

// Metadata is all that comes before the blobs. It is not parsed yet, so that its signature can be checked first.
type Metadata struct {
	Signed    []byte // the header and the manifest
	Signature []byte // a Signatures message, or empty
}

// Size returns where the blobs start. The manifest's offsets count from there.
func (m *Metadata) Size() int64 { return int64(len(m.Signed) + len(m.Signature)) }

// ReadMetadata reads the start of a payload, and leaves r at the first blob.
func ReadMetadata(r io.Reader) (*Metadata, error) {
	header := make([]byte, HeaderSize)
	n, err := io.ReadFull(r, header)
	if n >= len(Magic) && string(header[:len(Magic)]) != Magic {
		return nil, fmt.Errorf("it is not an update's payload, which starts with %q", Magic)
	}
	if err != nil {
		return nil, cutShort(err)
	}
	version := binary.BigEndian.Uint64(header[4:])
	manifestSize := binary.BigEndian.Uint64(header[12:])
	signatureSize := binary.BigEndian.Uint32(header[20:])
	switch {
	case version != MajorVersion:
		return nil, fmt.Errorf("the payload has version %d, and only version %d is read", version, MajorVersion)
	case manifestSize > MaxManifest:
		return nil, fmt.Errorf("the payload's manifest is larger than %d MiB, the limit", MaxManifest>>20)
	case signatureSize > MaxSignature:
		return nil, fmt.Errorf("the payload's signature is larger than %d KiB, the limit", MaxSignature>>10)
	}
	signedSize := HeaderSize + int(manifestSize)
	all := make([]byte, signedSize+int(signatureSize))
	copy(all, header)
	if _, err := io.ReadFull(r, all[HeaderSize:]); err != nil {
		return nil, cutShort(err)
	}
	return &Metadata{Signed: all[:signedSize:signedSize], Signature: all[signedSize:]}, nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutShort
	}
	return err
}
