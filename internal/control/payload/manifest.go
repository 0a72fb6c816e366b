package payload

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
)

// A Manifest says how to write each partition.
type Manifest struct {
	BlockSize    int64
	MinorVersion uint32
	MaxTimestamp int64 // a system that was built after this time, in Unix seconds, refuses the update
	Partitions   []Partition
	Extension    []byte // what zygoboot's own updates add, in a field that other readers skip

	// The place of the whole payload's signature among the blobs. The size is 0 if there is none.
	SignaturesOffset, SignaturesSize int64
}

// A Partition is what one partition holds after the update.
type Partition struct {
	Name       string
	Size       int64
	Hash       []byte // the SHA-256 of Size bytes
	Operations []Operation
}

// An Operation fills some extents of a partition from a blob.
type Operation struct {
	Type           Type
	Offset, Length int64  // the place of the blob, counted from [Metadata.Size]
	Hash           []byte // the SHA-256 of the blob, or empty
	Extents        []Extent
}

// An Extent is a run of blocks.
type Extent struct{ Start, Blocks int64 }

// A Type is a kind of operation.
type Type uint64

// The operations of a full update.
const (
	Replace     Type = 0
	ReplaceBZ   Type = 1
	Zero        Type = 6
	Discard     Type = 7
	ReplaceXZ   Type = 8
	ReplaceZstd Type = 14
)

// NeedsSource reports whether the operation reads the partition's former content, as copies and diffs do.
func (t Type) NeedsSource() bool { return 2 <= t && t <= 5 || 9 <= t && t <= 13 }

// Incremental reports whether the update applies only on top of one former build.
// The operations decide, because some full updates have a delta's minor version, or describe the old partitions.
func (m *Manifest) Incremental() bool {
	return slices.ContainsFunc(m.Partitions, func(p Partition) bool {
		return slices.ContainsFunc(p.Operations, func(op Operation) bool { return op.Type.NeedsSource() })
	})
}

// The numbers of the fields that are read, by message.
const (
	manifestBlockSize        = 3
	manifestSignaturesOffset = 4
	manifestSignaturesSize   = 5
	manifestMinorVersion     = 12
	manifestPartitions       = 13
	manifestMaxTimestamp     = 14
	manifestExtension        = 7796

	partitionName       = 1
	partitionNewInfo    = 7
	partitionOperations = 8

	infoSize = 1
	infoHash = 2

	operationType    = 1
	operationOffset  = 2
	operationLength  = 3
	operationExtents = 6
	operationHash    = 8

	extentStart  = 1
	extentBlocks = 2
)

// Manifest parses the manifest. Every partition of the result has a name of its own and a hash,
// and its operations stay inside it and together write no more than its size.
func (m *Metadata) Manifest() (*Manifest, error) {
	manifest, err := new(parser).manifest(m.Signed[HeaderSize:])
	if err == nil {
		err = manifest.check()
	}
	if err != nil {
		return nil, fmt.Errorf("the payload's manifest is damaged: %w", err)
	}
	return manifest, nil
}

// A parser counts what it has made, since two bytes of a manifest can ask for a whole operation.
type parser struct{ partitions, operations, extents int }

func count(counter *int, most int, what string) error {
	if *counter++; *counter > most {
		return fmt.Errorf("it has more than %d %s, the limit", most, what)
	}
	return nil
}

func (p *parser) manifest(message []byte) (*Manifest, error) {
	m := &Manifest{BlockSize: 4096}
	return m, eachField(message, func(f field) (err error) {
		switch f.number {
		case manifestBlockSize:
			m.BlockSize, err = f.size()
		case manifestSignaturesOffset:
			m.SignaturesOffset, err = f.size()
		case manifestSignaturesSize:
			m.SignaturesSize, err = f.size()
		case manifestMinorVersion:
			m.MinorVersion = uint32(f.integer)
		case manifestMaxTimestamp:
			m.MaxTimestamp = int64(f.integer)
		case manifestExtension:
			m.Extension = f.bytes
		case manifestPartitions:
			var partition Partition
			err = p.partition(&partition, f.bytes)
			m.Partitions = append(m.Partitions, partition)
		}
		return err
	})
}

func (p *parser) partition(partition *Partition, message []byte) error {
	if err := count(&p.partitions, MaxPartitions, "partitions"); err != nil {
		return err
	}
	return eachField(message, func(f field) (err error) {
		switch f.number {
		case partitionName:
			partition.Name = string(f.bytes)
		case partitionNewInfo:
			err = p.info(partition, f.bytes)
		case partitionOperations:
			var op Operation
			err = p.operation(&op, f.bytes)
			partition.Operations = append(partition.Operations, op)
		}
		return err
	})
}

func (p *parser) info(partition *Partition, message []byte) error {
	return eachField(message, func(f field) (err error) {
		switch f.number {
		case infoSize:
			partition.Size, err = f.size()
		case infoHash:
			partition.Hash = f.bytes
		}
		return err
	})
}

func (p *parser) operation(op *Operation, message []byte) error {
	if err := count(&p.operations, MaxOperations, "operations"); err != nil {
		return err
	}
	return eachField(message, func(f field) (err error) {
		switch f.number {
		case operationType:
			op.Type = Type(f.integer)
		case operationOffset:
			op.Offset, err = f.size()
		case operationLength:
			op.Length, err = f.size()
		case operationHash:
			op.Hash = f.bytes
		case operationExtents:
			var extent Extent
			err = p.extent(&extent, f.bytes)
			op.Extents = append(op.Extents, extent)
		}
		return err
	})
}

func (p *parser) extent(extent *Extent, message []byte) error {
	if err := count(&p.extents, MaxExtents, "extents"); err != nil {
		return err
	}
	return eachField(message, func(f field) (err error) {
		switch f.number {
		case extentStart:
			extent.Start, err = f.size()
		case extentBlocks:
			extent.Blocks, err = f.size()
		}
		return err
	})
}

func (m *Manifest) check() error {
	if m.BlockSize < 512 || m.BlockSize > 1<<20 || m.BlockSize%512 != 0 {
		return fmt.Errorf("its blocks have %d bytes", m.BlockSize)
	}
	seen := map[string]bool{}
	for _, partition := range m.Partitions {
		if partition.Name == "" || seen[partition.Name] {
			return fmt.Errorf("the partition %q has no name of its own", partition.Name)
		}
		seen[partition.Name] = true
		if err := partition.check(m.BlockSize); err != nil {
			return fmt.Errorf("the partition %q %w", partition.Name, err)
		}
	}
	return nil
}

func (p *Partition) check(blockSize int64) error {
	if len(p.Hash) != sha256.Size {
		return errors.New("has no hash")
	}
	blocks := (p.Size + blockSize - 1) / blockSize
	var written int64
	for _, op := range p.Operations {
		for _, extent := range op.Extents {
			written += extent.Blocks
			if extent.Start+extent.Blocks > blocks || written > blocks {
				return errors.New("is smaller than what its operations write")
			}
		}
	}
	return nil
}
