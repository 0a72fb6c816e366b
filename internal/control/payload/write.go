package payload

import (
	"crypto/rsa"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

const (
	writtenBlockSize = 4096
	chunkSize        = 2 << 20 // of each operation, as in Android's full updates
)

// An Image is what a partition is to hold.
type Image struct {
	Name    string
	Content *io.SectionReader // whole blocks of 4096 bytes
}

// A Full is a full update that is yet to be written.
type Full struct {
	Images       []Image
	MaxTimestamp int64
	Extension    []byte
	Keys         []*rsa.PrivateKey // each of them signs it
}

// Write writes payload.bin, and returns how it starts. The blobs are not compressed. It reads each image twice.
func (f Full) Write(w io.Writer) (*Metadata, error) {
	metadata, err := f.metadata()
	if err != nil {
		return nil, err
	}
	if _, err := w.Write(slices.Concat(metadata.Signed, metadata.Signature)); err != nil {
		return nil, err
	}
	// The last signature covers all but the two signatures.
	whole := sha256.New()
	whole.Write(metadata.Signed)
	for _, image := range f.Images {
		if _, err := io.Copy(io.MultiWriter(w, whole), io.NewSectionReader(image.Content, 0, image.Content.Size())); err != nil {
			return nil, err
		}
	}
	signatures, err := sign(f.Keys, whole.Sum(nil))
	if err != nil {
		return nil, err
	}
	_, err = w.Write(signatures)
	return metadata, err
}

func (f Full) metadata() (*Metadata, error) {
	sample, err := sign(f.Keys, make([]byte, sha256.Size))
	if err != nil {
		return nil, err
	}
	var partitions message
	var blobs int64
	for _, image := range f.Images {
		partition, err := describe(image, blobs)
		if err != nil {
			return nil, fmt.Errorf("the partition %s: %w", image.Name, err)
		}
		partitions = partitions.bytes(manifestPartitions, partition)
		blobs += image.Content.Size()
	}
	manifest := message{}.
		number(manifestBlockSize, writtenBlockSize).
		number(manifestSignaturesOffset, blobs).
		number(manifestSignaturesSize, int64(len(sample))).
		number(manifestMinorVersion, 0)
	manifest = append(manifest, partitions...).
		number(manifestMaxTimestamp, f.MaxTimestamp).
		bytes(manifestExtension, f.Extension)

	signed := binary.BigEndian.AppendUint64([]byte(Magic), MajorVersion)
	signed = binary.BigEndian.AppendUint64(signed, uint64(len(manifest)))
	signed = binary.BigEndian.AppendUint32(signed, uint32(len(sample)))
	signed = append(signed, manifest...)
	digest := sha256.Sum256(signed)
	signature, err := sign(f.Keys, digest[:])
	return &Metadata{Signed: signed, Signature: signature}, err
}

// describe returns the PartitionUpdate of an image whose blobs start at that offset.
func describe(image Image, offset int64) (message, error) {
	size := image.Content.Size()
	if size%writtenBlockSize != 0 {
		return nil, fmt.Errorf("its %d bytes are not whole blocks", size)
	}
	var operations message
	whole := sha256.New()
	buffer := make([]byte, chunkSize)
	for start := int64(0); start < size; start += chunkSize {
		length := min(chunkSize, size-start)
		chunk := buffer[:length]
		if _, err := io.ReadFull(io.NewSectionReader(image.Content, start, length), chunk); err != nil {
			return nil, err
		}
		whole.Write(chunk)
		sum := sha256.Sum256(chunk)
		extent := message{}.number(extentStart, start/writtenBlockSize).number(extentBlocks, length/writtenBlockSize)
		operations = operations.bytes(partitionOperations, message{}.
			number(operationType, int64(Replace)).
			number(operationOffset, offset+start).
			number(operationLength, length).
			bytes(operationExtents, extent).
			bytes(operationHash, sum[:]))
	}
	info := message{}.number(infoSize, size).bytes(infoHash, whole.Sum(nil))
	return append(message{}.bytes(partitionName, []byte(image.Name)).bytes(partitionNewInfo, info), operations...), nil
}

// A message is a protocol buffer that grows by a field at a time.
type message []byte

func (m message) number(field protowire.Number, value int64) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(value))
}

func (m message) bytes(field protowire.Number, value []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}
