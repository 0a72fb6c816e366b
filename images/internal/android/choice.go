package android

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/firmware"
)

// choose takes each partition once, since a build's folder has it several times. A folder wins over
// an image, and that over super.img or payload.bin. But a system folder that is not whole hides nothing.
func (f *finding) choose(images []image, hasSystem bool) {
	if core := bestCore(images); !hasSystem && core != nil && core.isOTA() {
		f.parts = slices.DeleteFunc(f.parts, func(p firmware.Part) bool {
			return core.role() != "system" || slices.ContainsFunc(images, func(i image) bool { return i.role() == p.Name })
		})
	}
	inFolder := func(role string) bool {
		return slices.ContainsFunc(f.parts, func(p firmware.Part) bool { return p.Name == role })
	}
	switch core := bestCore(images); {
	case hasSystem:
	case core != nil && core.role() != "system":
		f.images = imagesOf(images, core.role())
	case core == nil && !inFolder("system"):
		f.images = guesses(images)
	}
	for _, partition := range firmware.Partitions {
		if inFolder(partition) && (hasSystem || partition != "system") {
			continue
		}
		for _, i := range imagesOf(images, partition) {
			if hasSystem && i.form == blockOTA && i.err != nil {
				continue // a dump keeps the small files of the OTA that it was made from
			}
			f.images = append(f.images, i)
		}
	}
	f.matchSlots()
}

// matchSlots sees to it that, where the system has two slots, a partition that has only one is not mixed with the other.
func (f *finding) matchSlots() {
	if slices.ContainsFunc(f.images, func(i image) bool { return i.slot != "" && i.holdsSystem() }) {
		for index, i := range f.images {
			f.images[index].slot = slotOf(i.name)
		}
	}
}

// bestCore returns the image to take the system from, or nil.
func bestCore(images []image) *image {
	for _, role := range []string{"system", superRole, payloadRole} {
		if found := imagesOf(images, role); len(found) > 0 {
			return &found[0]
		}
	}
	return nil
}

// imagesOf returns the best image of a role, or else that of each of two slots.
func imagesOf(images []image, role string) []image {
	best := map[string]image{}
	for _, i := range images {
		if i.role() != role {
			continue
		}
		slot := slotOf(i.name)
		switch first, has := best[slot]; {
		case !has:
			best[slot] = i
		case first.err == nil && areRivals(first, i):
			first.err = fmt.Errorf("it holds more than one image of %s, %q and %q; name one of them", role, first.name, i.name)
			best[slot] = first
		}
	}
	a, hasA := best["a"]
	b, hasB := best["b"]
	switch plain, hasPlain := best[""]; {
	case hasPlain:
		return []image{plain}
	case hasA && hasB:
		a.slot, b.slot = "a", "b"
		return []image{a, b}
	case hasA:
		return []image{a}
	case hasB:
		return []image{b}
	}
	return nil
}

// areRivals holds for two builds of a partition, such as system-v1.img and system-v2.img.xz. It does
// not if one has the plain name, as system.img has beside system-qemu.img, or if they are two forms of one build.
func areRivals(one, other image) bool {
	build := func(i image) string { return strings.TrimSuffix(stem(i.name), path.Ext(stem(i.name))) }
	return strings.Contains(build(one), "-") && strings.Contains(build(other), "-") && build(one) != build(other)
}

// guesses returns the images whose names say nothing. Of a file and its compressed copy it takes the first.
func guesses(images []image) (found []image) {
	seen := map[string]bool{}
	for _, i := range images {
		if !i.isNamed() && !seen[stem(i.name)] {
			seen[stem(i.name)], i.guessed = true, true
			found = append(found, i)
		}
	}
	return found
}
