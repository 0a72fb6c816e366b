package android

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// addPartitions takes Android's partitions of a disk, a super partition or a payload, and of two slots the better.
func (im *importer) addPartitions(partitions []container.Partition, diskName string) error {
	var slots slots
	var seen []string
	added := 0
	for _, p := range partitions {
		name, slot := firmware.PartitionOf(p.Name), container.SlotOf(p.Name)
		switch {
		case p.Err == nil && container.IsSuper(p.Content):
			name, slot = superRole, ""
		case name == "" && len(partitions) == 1:
			name, slot = diskName, ""
		}
		if name == "" || slices.Contains(seen, name+slot) {
			continue
		}
		seen = append(seen, name+slot)
		add := func() error { return im.addPartition(p, name, len(partitions) > 1) }
		if slot != "" {
			slots.add(slot, name, add)
			continue
		}
		if err := add(); err != nil {
			return err
		}
		added++
	}
	if len(slots) > 0 {
		return im.addBestSlot(slots)
	}
	if added == 0 {
		return firmware.ErrNoPartitions
	}
	return nil
}

func (im *importer) addPartition(p container.Partition, name string, hasOthers bool) error {
	err := p.Err
	if err == nil {
		err = im.addImage(p.Content, name)
	}
	switch {
	case err == nil:
	case errors.Is(err, errUnknownFormat) && name != "system" && hasOthers:
		im.warnf("the partition %q is left out: %v", p.Name, err)
	default:
		return fmt.Errorf("partition %q: %w", p.Name, err)
	}
	return nil
}

// A slot is one of the two sets of partitions of a device that updates itself while it runs.
type slot struct {
	name      string
	hasSystem bool
	adders    []func() error

	// What reading it gave.
	root     *filetree.File
	warnings []string
	err      error
	built    int64 // in Unix seconds, or 0
}

type slots []*slot

// add gives a slot one more partition.
func (all *slots) add(name, partition string, adder func() error) {
	i := slices.IndexFunc(*all, func(s *slot) bool { return s.name == name })
	if i < 0 {
		i, *all = len(*all), append(*all, &slot{name: name})
	}
	s := (*all)[i]
	s.hasSystem = s.hasSystem || partition == "system"
	s.adders = append(s.adders, adder)
}

// isFilled is false for a slot that was never written, and for the precompiled apps that a factory puts in system_b.
func (s *slot) isFilled() bool {
	return s.err == nil && (!s.hasSystem || s.root.Find("system/build.prop") != nil || s.root.Find("system/bin") != nil)
}

func (s *slot) isDamaged() bool { return s.err != nil && !isUseless(s.err) }

// addBestSlot adds the slot that is filled, or else the newer, and names it.
func (im *importer) addBestSlot(all slots) error {
	if slices.ContainsFunc(all, func(s *slot) bool { return s.hasSystem }) {
		all = slices.DeleteFunc(all, func(s *slot) bool { return !s.hasSystem })
	}
	for _, s := range all {
		im.readSlot(s)
	}
	if err := im.ctx.Err(); err != nil {
		return err
	}
	// Where nothing is filled, damage is the likely reason, and is reported.
	slices.SortFunc(all, func(a, b *slot) int {
		return cmp.Or(
			boolRank(a.isFilled())-boolRank(b.isFilled()), boolRank(a.isDamaged())-boolRank(b.isDamaged()),
			cmp.Compare(b.built, a.built), len(a.warnings)-len(b.warnings), cmp.Compare(a.name, b.name),
		)
	})
	best, other := all[0], all[len(all)-1]
	switch {
	case best.err != nil:
		return best.err
	case other != best && other.isDamaged():
		im.warnf("slot %s is used, because slot %s cannot be read: %v", best.name, other.name, other.err)
	case other != best && other.isFilled():
		im.warnf("slot %s is used, which was built %s; slot %s was built %s", best.name, best.when(), other.name, other.when())
	default:
		progress.Step(im.ctx, "use slot "+best.name+", the only one that is filled")()
	}
	im.root.Merge(best.root)
	im.warnings = append(im.warnings, best.warnings...)
	return nil
}

// readSlot reads the folders of a slot into a tree of its own.
func (im *importer) readSlot(s *slot) {
	root, warnings := im.root, im.warnings
	im.root, im.warnings = filetree.Folder(), nil
	for _, add := range s.adders {
		if s.err = add(); s.err != nil {
			break
		}
	}
	s.root, s.warnings = im.root, im.warnings
	im.root, im.warnings = root, warnings

	props := readProperties(s.root)
	date := cmp.Or(props["ro.build.date.utc"], props["ro.system.build.date.utc"], props["ro.vendor.build.date.utc"])
	s.built, _ = strconv.ParseInt(date, 10, 64) // a slot with no date counts as the older
}

func (s *slot) when() string {
	if s.built == 0 {
		return "at an unknown time"
	}
	return time.Unix(s.built, 0).UTC().Format("on 2006-01-02 at 15:04")
}
