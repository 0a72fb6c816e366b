// Package flash writes a disk image to a card, disk or file.
//
//	job, err := flash.Prepare("out/rpi4/disk.img", "/dev/sdb", flash.Options{})
//	...
//	defer job.Close()
//	fmt.Println(job.Destination) // and ask the user
//	err = job.Run(ctx)
package flash

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Options change how an image is written.
type Options struct {
	KeepData bool // leave the destination's userdata partition as it is

	// Progress is called as each stage begins, and as it goes on until done reaches total.
	Progress func(stage Stage, done, total int64)
}

// A Stage is one pass over the destination.
type Stage string

// The stages, in order.
const (
	Moving    Stage = "moving" // /data, to make room for slots
	Writing   Stage = "writing"
	Verifying Stage = "verifying"
)

// A Job is a flash that has passed every check and has changed nothing yet.
type Job struct {
	Destination Destination

	host    host
	options Options
	files   section.Files
	image   *io.SectionReader

	passes []pass // each is written and verified before the next begins; the last is the image as this card gets it
}

// A pass is some of a content, which goes to the same place in the destination.
type pass struct {
	stage   Stage
	content *io.SectionReader
	spans   []span // in order
}

// Prepare checks that image can be written to dest, a whole disk or a regular file.
func Prepare(image, dest string, o Options) (*Job, error) {
	return host{root: "/"}.prepare(image, dest, o)
}

func (h host) prepare(image, dest string, o Options) (_ *Job, err error) {
	j := &Job{host: h, options: o}
	defer func() {
		if err != nil {
			j.Close()
		}
	}()
	if j.image, err = j.files.Open(image); err != nil {
		return nil, err
	}
	if j.image.Size() == 0 {
		return nil, fmt.Errorf("%s is empty; build it again", image)
	}
	if j.Destination, err = h.inspect(dest, j.image.Size()); err != nil {
		return nil, err
	}
	if guard.Same(image, dest) {
		return nil, fmt.Errorf("%s is the image itself; name a disk or another file", dest)
	}
	if err := j.plan(); err != nil {
		return nil, err
	}
	return j, nil
}

// plan decides what is to be written.
func (j *Job) plan() error {
	j.passes = nil
	spans, table := []span{{0, j.image.Size()}}, j.image
	if j.options.KeepData {
		old, err := j.files.Open(j.Destination.Path)
		if err != nil {
			return fmt.Errorf("there is no /data to keep: %w", explain(err))
		}
		if spans, table, err = aroundData(j.image, old); err != nil && hasSlots(j.image) {
			spans, table, err = j.makeRoomForSlots(old)
		}
		if err != nil {
			return fmt.Errorf("cannot keep /data on %s: %w; nothing was written, and without --keep-data all is replaced",
				j.Destination.Path, err)
		}
	}
	patches, err := renameBoot(j.image, table, gpt.Dated(time.Now()))
	if err != nil {
		return fmt.Errorf("give %s an ID of its own: %w; nothing was written", j.Destination.Path, err)
	}
	for _, p := range patches { // those of a table that stays lie outside the spans
		if !slices.ContainsFunc(spans, func(s span) bool { return s.start <= p.Offset && p.End() <= s.end }) {
			spans = append(spans, span{p.Offset, p.End()})
		}
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	j.passes = append(j.passes, pass{Writing, section.Patched(j.image, patches...), spans})
	return nil
}

// Close frees the image.
func (j *Job) Close() error { return j.files.Close() }

// Run writes the image, syncs it, and reads it back from the medium.
func (j *Job) Run(ctx context.Context) (err error) {
	// While the user read the question, a desktop may have mounted the card, or the card been swapped.
	now, err := j.host.inspect(j.Destination.Path, j.image.Size())
	if err != nil {
		return err
	}
	if !now.sameAs(j.Destination) {
		return fmt.Errorf("%s changed since it was checked, and is now %v; nothing was written", now.Path, now)
	}
	if err := j.plan(); err != nil {
		return err
	}
	f, err := now.open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()

	for _, p := range j.passes {
		if err := j.write(ctx, f, p); err != nil && p.stage == Moving {
			return fmt.Errorf("copying /data on %s stopped, and the old system and its /data are as they were: %w", now.Path, err)
		} else if err != nil {
			return fmt.Errorf("writing to %s stopped, and it will not boot until it is flashed again: %w", now.Path, err)
		}
		if err := j.verify(ctx, f, p); err != nil {
			return fmt.Errorf("verify %s: %w", now.Path, err)
		}
	}
	if now.IsDevice {
		rereadPartitions(f)
	}
	return nil
}
