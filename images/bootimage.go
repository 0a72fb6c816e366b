package images

import "context"

// BootImage describes a target's boot.img.
type BootImage struct{}

// validate returns the block's mistakes. A nil BootImage has none.
func (b *BootImage) validate(*Target) []error { return nil }

// write adds the boot images to img.Dir.
func (b *BootImage) write(context.Context, *Image) error { return nil }
