package container

import (
	"bytes"
	"crypto/sha256"
	"hash"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/section"
	"github.com/zygoboot/zygoboot/internal/sparse"
)

// An extraction is one partition of a payload on its way to a file. Its operations may be applied concurrently.
//
// Only one core can compute the partition's hash. So that the others do not wait
// for it at the end, it follows the operations through the file as they finish.
type extraction struct {
	payload.Partition
	file *os.File

	// No operation from i on writes before the offset settled[i]. The last element is the partition's size.
	settled []int64

	mu        sync.Mutex
	isApplied []bool
	applied   int  // how many operations have been applied, with no gap between them
	isHashing bool // a goroutine is adding to sum, and owns it
	hashed    int64
	sum       hash.Hash
}

func newExtraction(p payload.Partition, blockSize int64, file *os.File) *extraction {
	settled := make([]int64, len(p.Operations)+1)
	settled[len(p.Operations)] = p.Size
	for i, op := range slices.Backward(p.Operations) {
		settled[i] = settled[i+1]
		for _, extent := range op.Extents {
			settled[i] = min(settled[i], extent.Start*blockSize)
		}
	}
	return &extraction{Partition: p, file: file, settled: settled, isApplied: make([]bool, len(p.Operations)), sum: sha256.New()}
}

// apply applies one operation. The last call to return has checked the partition's hash.
func (e *extraction) apply(index int, decoder *payload.Decoder, blobs *io.SectionReader) error {
	op := e.Operations[index]
	if err := decoder.Apply(sparse.Writer{File: e.file}, op, section.From(blobs, op.Offset)); err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.isApplied[index] = true
	for e.applied < len(e.Operations) && e.isApplied[e.applied] {
		e.applied++
	}
	if e.isHashing {
		return nil // that goroutine will see this operation too
	}
	if err := e.hashSettled(); err != nil {
		return err
	}
	if e.applied == len(e.Operations) && !bytes.Equal(e.sum.Sum(nil), e.Hash) {
		return payload.ErrHash
	}
	return nil
}

// hashSettled adds to the sum all that no operation will change any more. The caller holds mu, which is released while it reads.
func (e *extraction) hashSettled() (err error) {
	e.isHashing = true
	for err == nil && e.hashed < e.settled[e.applied] {
		stretch := io.NewSectionReader(e.file, e.hashed, e.settled[e.applied]-e.hashed)
		e.hashed += stretch.Size()
		e.mu.Unlock()
		err = section.Copy(e.sum, stretch)
		e.mu.Lock()
	}
	e.isHashing = false
	return err
}
