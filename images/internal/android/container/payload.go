package container

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// maxDecoders bounds the memory of a host with many cores. Each decoder takes about 3 MiB for Android's operations.
const maxDecoders = 32

// IsPayload reports whether r starts as an A/B update's payload.bin does.
func IsPayload(r io.ReaderAt) bool { return hasMagic(r, 0, payload.Magic) }

// A step is one operation of an extraction.
type step struct {
	of    *extraction
	index int
}

// Payload returns the wanted partitions of a full update. It decodes on all cores, and checks every hash.
func Payload(ctx context.Context, r *io.SectionReader, scratch *Scratch, wanted func(name string) bool) ([]Partition, error) {
	metadata, err := payload.ReadMetadata(section.Rewound(r))
	if err != nil {
		return nil, err
	}
	manifest, err := metadata.Manifest()
	if err != nil {
		return nil, err
	}
	blobs := section.From(r, metadata.Size())
	if err := checkComplete(manifest, blobs.Size()); err != nil {
		return nil, err
	}

	var partitions []Partition
	var steps []step
	for _, p := range manifest.Partitions {
		if !wanted(p.Name) || len(p.Operations) == 0 {
			continue
		}
		if err := scratch.Reserve(p.Size); err != nil {
			return nil, fmt.Errorf("partition %q: %w", p.Name, err)
		}
		file, err := scratch.create()
		if err != nil {
			return nil, err
		}
		if err := file.Truncate(p.Size); err != nil {
			return nil, err
		}
		e := newExtraction(p, manifest.BlockSize, file)
		for index := range p.Operations {
			steps = append(steps, step{e, index})
		}
		partitions = append(partitions, Partition{Name: p.Name, Content: io.NewSectionReader(file, 0, p.Size)})
	}
	return partitions, runSteps(ctx, manifest, steps, blobs)
}

// checkComplete refuses, before any work is done, a payload that needs data which it does not have.
func checkComplete(manifest *payload.Manifest, blobsSize int64) error {
	if manifest.Incremental() {
		return ErrIncremental
	}
	var needed, read int64
	for _, p := range manifest.Partitions {
		for _, op := range p.Operations {
			if op.Length > 0 {
				needed, read = max(needed, op.Offset+op.Length), read+op.Length
			}
		}
	}
	if needed > blobsSize {
		return fmt.Errorf("the payload is truncated: it has %d bytes of data of %d", blobsSize, needed)
	}
	return limit.Android.Check(read) // operations may share a blob
}

func runSteps(ctx context.Context, manifest *payload.Manifest, steps []step, blobs *io.SectionReader) error {
	decoders, ctx := errgroup.WithContext(ctx)
	var taken atomic.Int64
	for range min(runtime.GOMAXPROCS(0), maxDecoders) {
		decoders.Go(func() error {
			decoder := payload.NewDecoder(manifest)
			for ctx.Err() == nil {
				next := taken.Add(1) - 1
				if next >= int64(len(steps)) {
					return nil
				}
				s := steps[next]
				if err := s.of.apply(s.index, decoder, blobs); err != nil {
					return fmt.Errorf("partition %q: %w", s.of.Name, err)
				}
			}
			return ctx.Err()
		})
	}
	return decoders.Wait()
}
