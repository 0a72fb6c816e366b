package images

import "context"

// Board describes a target's disk image.
type Board struct{}

// validate returns the block's mistakes. A nil Board has none.
func (b *Board) validate(*Target) []error { return nil }

// inputs identifies what the disk is made from, beyond the target's
// attributes, kernel and ramdisk.
func (b *Board) inputs(context.Context, *Image) ([]string, error) { return nil, nil }

// write adds the disk to img.Dir.
func (b *Board) write(context.Context, *Image) error { return nil }
